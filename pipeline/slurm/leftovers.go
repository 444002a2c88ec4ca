package slurm

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/istate/istate/artifacts"
)

// An Array is a job array that has been submitted from a cache, and not yet collected.
type Array struct {
	Name string `json:"name"`
	// Job is its number, or empty if Slurm never said.
	Job      string `json:"job"`
	Runs     int    `json:"runs"`
	Tasks    int    `json:"tasks"`
	Finished int    `json:"finished_tasks"`
	// Cancel is the command line that ends it, and Folder is where the cache keeps it.
	Cancel string `json:"cancel"`
	Folder string `json:"folder"`
}

// Arrays lists those of a cache. It asks Slurm nothing.
func Arrays(cache string) []Array {
	arrays := []Array{}
	for _, b := range batchesIn(cache) {
		finished, _ := b.finished()
		arrays = append(arrays, Array{
			Name: b.name(), Job: b.Job, Runs: len(slices.Concat(b.Tasks...)), Tasks: len(b.Tasks), Finished: finished, Cancel: b.cancelLine(), Folder: b.dir,
		})
	}
	return arrays
}

func (b *batch) cancelLine() string {
	words := []string{"scancel", "--name=" + b.name()}
	if b.Place.Clusters != "" {
		words = append(words, "--clusters="+quote(b.Place.Clusters))
	}
	return strings.Join(words, " ")
}

// finished counts the tasks whose workers have come to their end, and those of them in which nothing failed.
func (b *batch) finished() (all, sound int) {
	for task := range b.Tasks {
		if done := b.done(task); done != nil && !done.CutShort {
			all++
			if done.Refusal == "" && len(done.Failures) == 0 {
				sound++
			}
		}
	}
	return all, sound
}

// Tidy removes the folders of batches that have finished with no failure, once their results are in the cache. Others whose
// jobs have ended lose their hold on the cache, but stay for a week, since they say what failed.
func (e *Executor) Tidy() {
	const kept, longestAsking = 7 * 24 * time.Hour, 20 * time.Second
	e.releaseUnwritten()
	var quiet []*batch
	for _, b := range batchesIn(e.Store.Dir()) {
		isQuiet := idleFor(b.dir, e.lateness())
		if _, sound := b.finished(); sound == len(b.Tasks) && (isQuiet || e.holdsResults(b)) {
			b.remove()
		} else if isQuiet {
			quiet = append(quiet, b)
		}
	}
	ctx, stop := context.WithTimeout(context.Background(), longestAsking)
	defer stop()
	asking := site{cache: e.Store.Dir()}
	listings, _ := asking.list(ctx, quiet) // One with no answer stays as it is.
	for b, found := range listings {
		switch {
		case !found.allEnded():
		case idleFor(b.dir, kept):
			b.remove()
		default:
			_ = e.Store.Release(filepath.Base(b.dir)) // It is tried again the next time.
		}
	}
}

// releaseUnwritten ends the hold of each batch whose coordinator died while writing it. None of those was submitted.
func (e *Executor) releaseUnwritten() {
	for _, dir := range foldersIn(e.Store.Dir()) {
		_, err := os.Stat(filepath.Join(dir, batchFile))
		if errors.Is(err, fs.ErrNotExist) && idleFor(dir, e.lateness()) {
			_ = e.Store.Release(filepath.Base(dir)) // It is tried again the next time.
		}
	}
}

func (e *Executor) holdsResults(b *batch) bool {
	var keys []artifacts.Key
	for task := range b.Tasks {
		if done := b.done(task); done != nil {
			keys = append(keys, done.keys()...)
		}
	}
	records, err := e.Store.Lookup(keys)
	return err == nil && !slices.Contains(records, nil)
}

// idleFor reports whether no file has been added to a folder for so long.
func idleFor(dir string, duration time.Duration) bool {
	info, err := os.Stat(dir)
	return err == nil && time.Since(info.ModTime()) > duration
}
