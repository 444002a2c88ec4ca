package slurm

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline"
)

// A batch is a folder of the cache. It holds batchFile and, for task N, N.task, N.log, N.claim and at last N.done.
const (
	// Format 1 has no claims, and does not say where its job is.
	batchFormat = 2
	batchFile   = "batch.json"
	taskSuffix  = ".task"
	logSuffix   = ".log"
	claimSuffix = ".claim"
	doneSuffix  = ".done"
)

// A batch is one job array. It is written before it is submitted, and its job
// is found by a name that no other has, so a coordinator may die at any moment.
type batch struct {
	Format int
	Tasks  [][]entry
	// Job is the array's number. It is empty until Slurm is known to have it.
	Job   string
	Place place

	dir     string
	adopted bool
	// sent is when sbatch last failed in a way that may yet leave a job.
	sent time.Time
	// refused is set if its last answer was no.
	refused bool
	tasks   []*task
}

type entry struct {
	Key string
	// Deaths counts the tasks that died on this unit with nothing finished.
	Deaths int
}

type taskFile struct {
	Format      int
	Fingerprint string
	Units       []pipeline.Unit
	Lateness    time.Duration
}

// A doneFile is a worker's last word. Results themselves go to the store.
type doneFile struct {
	// Refusal is set if the worker would do none of the work, and CutShort if it was stopped.
	Refusal  string
	CutShort bool
	Failures map[string]string // by key
	// Made lists the keys of the records that it has left.
	Made []string
}

// keys returns those of Made.
func (d *doneFile) keys() (keys []artifacts.Key) {
	for _, made := range d.Made {
		if key, err := hex.DecodeString(made); err == nil && len(key) == len(artifacts.Key{}) {
			keys = append(keys, artifacts.Key(key))
		}
	}
	return keys
}

func (b *batch) name() string { return "istate-" + filepath.Base(b.dir) }

func (b *batch) path(task int, suffix string) string {
	return filepath.Join(b.dir, strconv.Itoa(task)+suffix)
}

func (b *batch) save() error { return writeJSON(filepath.Join(b.dir, batchFile), b) }

func writeJSON[T any](path string, value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return artifacts.WriteFile(path, data)
}

func readJSON[T any](path string) (*T, error) {
	value := new(T)
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, value)
	}
	if err != nil {
		return nil, err
	}
	return value, nil
}

func (b *batch) done(task int) *doneFile {
	done, _ := readJSON[doneFile](b.path(task, doneSuffix)) // It is not there until the task ends.
	return done
}

// log returns the end of a task's log, and whether there is one.
func (b *batch) log(task int) (string, bool) {
	const mostShown = 2000
	text, err := os.ReadFile(b.path(task, logSuffix))
	return string(bytes.TrimSpace(text[max(0, len(text)-mostShown):])), err == nil
}

// has reports whether a task's file is there. It opens it, since a network file system may answer stat from memory.
func (b *batch) has(task int, suffix string) bool {
	file, err := os.Open(b.path(task, suffix))
	return err == nil && file.Close() == nil
}

// foldersIn returns the folders of a cache's batches, oldest first.
func foldersIn(cache string) (dirs []string) {
	folder, _ := filepath.Abs(filepath.Join(cache, "slurm"))
	entries, _ := os.ReadDir(folder) // There may be none.
	for _, entry := range entries {
		dirs = append(dirs, filepath.Join(folder, entry.Name()))
	}
	return dirs
}

// batchesIn returns those of them that are whole.
func batchesIn(cache string) (found []*batch) {
	for _, dir := range foldersIn(cache) {
		b, err := readJSON[batch](filepath.Join(dir, batchFile))
		if err != nil || b.Format < 1 || b.Format > batchFormat {
			continue
		}
		b.dir = dir
		b.Place.User = cmp.Or(b.Place.User, ourUser())
		found = append(found, b)
	}
	return found
}

// pack shares units among at most limit tasks of about the given cost each, the longest first and each to the emptiest task.
func pack(units []*unit, each time.Duration, limit int) [][]*unit {
	total := 0.0
	for _, u := range units {
		total += u.Cost.Seconds()
	}
	tasks := make([][]*unit, int(max(1, min(math.Ceil(total/each.Seconds()), float64(min(limit, len(units)))))))
	loads := make([]time.Duration, len(tasks))
	for _, u := range slices.SortedStableFunc(slices.Values(units), func(a, b *unit) int { return cmp.Compare(b.Cost, a.Cost) }) {
		emptiest := slices.Index(loads, slices.Min(loads))
		tasks[emptiest] = append(tasks[emptiest], u)
		loads[emptiest] += max(u.Cost, 1)
	}
	return tasks
}

// write stores a new batch of some tasks.
func (e *Executor) write(tasks [][]*unit, at place) (b *batch, err error) {
	b = &batch{Format: batchFormat, Tasks: make([][]entry, len(tasks)), Place: at}
	name := fmt.Sprintf("%x-%.10s", time.Now().UnixMilli(), rand.Text())
	if b.dir, err = e.Store.Submit(name, needsOf(slices.Concat(tasks...))); err != nil {
		return nil, err
	}
	for i, units := range tasks {
		file := taskFile{Format: batchFormat, Fingerprint: e.Fingerprint, Lateness: e.lateness()}
		for _, u := range units {
			b.Tasks[i] = append(b.Tasks[i], entry{u.Key.String(), u.deaths})
			file.Units = append(file.Units, u.Unit)
		}
		err = cmp.Or(err, writeJSON(b.path(i, taskSuffix), file))
	}
	if err == nil {
		err = b.save()
	}
	if err != nil {
		b.remove()
		return nil, err
	}
	return b, nil
}

// remove drops the folder, and with it the hold on the cache. If some of it stays, a later coordinator finds its tasks ended.
func (b *batch) remove() { _ = os.RemoveAll(b.dir) }

func needsOf(units []*unit) artifacts.Needs {
	keys, blobs := map[artifacts.Key]bool{}, map[artifacts.Digest]bool{}
	for _, u := range units {
		keys[u.Key] = true
		for _, record := range u.Known {
			keys[record.Key] = true
		}
		for _, digest := range u.Blobs {
			blobs[digest] = true
		}
	}
	return artifacts.Needs{Keys: slices.Collect(maps.Keys(keys)), Blobs: slices.Collect(maps.Keys(blobs))}
}
