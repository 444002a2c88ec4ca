package slurm

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline"
)

// A batch is a folder of the cache. It holds batchFile and, for task N, N.task, N.log and at last N.done.
const (
	batchFormat = 1
	batchFile   = "batch.json"
	taskSuffix  = ".task"
	logSuffix   = ".log"
	doneSuffix  = ".done"
)

// A batch is one job array. It is written before it is submitted, and its job
// is found by a name that no other has, so a coordinator may die at any moment.
type batch struct {
	Format int
	Tasks  [][]entry

	dir     string
	adopted bool
	closed  []bool // by task: whether its end has been dealt with
	absent  []bool // by task: whether the last poll found it ended, with no word from its worker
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
}

// A doneFile is a worker's last word. Results themselves go to the store.
type doneFile struct {
	// Refusal is set if the worker would do none of the work.
	Refusal  string
	Failures map[string]string // by key
}

func (b *batch) job() string { return "istate-" + filepath.Base(b.dir) }

func (b *batch) path(task int, suffix string) string {
	return filepath.Join(b.dir, strconv.Itoa(task)+suffix)
}

func writeJSON[T any](path string, value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return artifacts.WriteFile(path, data)
}

func readJSON[T any](path string) (value *T, err error) {
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &value)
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

func (e *Executor) folder() (string, error) {
	return filepath.Abs(filepath.Join(e.Store.Dir(), "slurm"))
}

// batches returns those that earlier coordinators left, oldest first.
func (e *Executor) batches() (found []*batch) {
	folder, _ := e.folder()
	entries, _ := os.ReadDir(folder) // There may be none.
	for _, dir := range entries {
		if b, _ := readJSON[batch](filepath.Join(folder, dir.Name(), batchFile)); b != nil && b.Format == batchFormat {
			b.dir = filepath.Join(folder, dir.Name())
			b.adopted = true
			b.closed = make([]bool, len(b.Tasks))
			b.absent = make([]bool, len(b.Tasks))
			found = append(found, b)
		}
	}
	return found
}

// Tidy removes the folders of batches that have finished with no failure.
func (e *Executor) Tidy() {
	for _, b := range e.batches() {
		finished := true
		for task := 0; finished && task < len(b.Tasks); task++ {
			done := b.done(task)
			finished = done != nil && done.Refusal == "" && len(done.Failures) == 0
		}
		if finished {
			_ = os.RemoveAll(b.dir) // The next coordinator will try again.
		}
	}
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
func (e *Executor) write(tasks [][]*unit) (*batch, error) {
	folder, err := e.folder()
	if err != nil {
		return nil, err
	}
	b := &batch{
		Format: batchFormat, Tasks: make([][]entry, len(tasks)), closed: make([]bool, len(tasks)), absent: make([]bool, len(tasks)),
		dir: filepath.Join(folder, fmt.Sprintf("%x-%.10s", time.Now().UnixMilli(), rand.Text())),
	}
	for i, units := range tasks {
		file := taskFile{Format: batchFormat, Fingerprint: e.Fingerprint}
		for _, u := range units {
			file.Units = append(file.Units, u.Unit)
			b.Tasks[i] = append(b.Tasks[i], entry{u.Key.String(), u.deaths})
		}
		if err := writeJSON(b.path(i, taskSuffix), file); err != nil {
			return nil, err
		}
	}
	return b, writeJSON(filepath.Join(b.dir, batchFile), b)
}

// Work does one task of a batch, as a worker. Task is the last argument of
// [Executor.Worker]'s command. Serve runs units, as pipeline.Engine.Serve does.
// Work made for another fingerprint is refused.
func Work(ctx context.Context, task, fingerprint string, serve func(context.Context, []pipeline.Unit) ([]error, error)) error {
	file, err := readJSON[taskFile](task + taskSuffix)
	if err != nil {
		return err
	}
	if file.Format != batchFormat || file.Fingerprint != fingerprint {
		refusal := fmt.Errorf("the worker refuses the work: its code fingerprint is %s, and the coordinator's %s; use one build of istate on every node", fingerprint, file.Fingerprint)
		return cmp.Or(writeJSON(task+doneSuffix, doneFile{Refusal: refusal.Error()}), refusal)
	}
	failures, err := serve(ctx, file.Units)
	if err != nil {
		return err
	}
	done := doneFile{Failures: map[string]string{}}
	for i, failure := range failures {
		if failure != nil {
			done.Failures[file.Units[i].Key.String()] = failure.Error()
		}
	}
	return writeJSON(task+doneSuffix, done)
}
