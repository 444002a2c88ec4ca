package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline"
)

// A Worker does the tasks of batches.
type Worker struct {
	// Fingerprint identifies the code. Work that was made for another is refused.
	Fingerprint string
	// Serve runs units, as pipeline.Engine.Serve does.
	Serve func(context.Context, []pipeline.Unit) ([]error, error)
	// Store, if not nil, is the one that Serve uses, from artifacts.OpenUnindexed. The worker
	// then waits for inputs that are late, and tells the coordinator of every result to wait for.
	Store *artifacts.Store
}

// Work is [Worker.Do] without a store.
func Work(ctx context.Context, task, fingerprint string, serve func(context.Context, []pipeline.Unit) ([]error, error)) error {
	return Worker{Fingerprint: fingerprint, Serve: serve}.Do(ctx, task)
}

// Do does one task, which is the last argument of [Executor.Worker]'s command.
func (w Worker) Do(ctx context.Context, task string) error {
	file, err := readJSON[taskFile](task + taskSuffix)
	if err != nil {
		return err
	}
	if file.Format != batchFormat || file.Fingerprint != w.Fingerprint {
		refusal := fmt.Errorf("the worker refuses the work: its code fingerprint is %s, and the coordinator's %s; use one build of istate on every node", w.Fingerprint, file.Fingerprint)
		return cmp.Or(writeJSON(task+doneSuffix, doneFile{Refusal: refusal.Error()}), refusal)
	}
	if ours, err := claim(task, os.Getenv("SLURM_ARRAY_JOB_ID")); err != nil || !ours {
		return err
	}
	w.awaitInputs(ctx, file)
	failures, err := w.Serve(ctx, file.Units)
	done := doneFile{CutShort: err != nil, Failures: map[string]string{}}
	for i, failure := range failures {
		if key := file.Units[i].Key.String(); failure != nil {
			done.Failures[key] = failure.Error()
		} else {
			done.Made = append(done.Made, key)
		}
	}
	if w.Store != nil {
		for _, key := range w.Store.Added() {
			done.Made = append(done.Made, key.String())
		}
	}
	slices.Sort(done.Made)
	done.Made = slices.Compact(done.Made)
	return errors.Join(err, writeJSON(task+doneSuffix, done))
}

// claim reports whether a task is this job's to do. If sbatch times out, a batch may be queued twice, and then the first copy to start
// does the task. Making a file that must be new needs no lock, and a network file system asks its server, whatever it remembers.
func claim(task, job string) (ours bool, err error) {
	file, err := os.OpenFile(task+claimSuffix, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		owner, _ := os.ReadFile(task + claimSuffix) // If that is late, it is not this job's from before a requeue.
		return string(owner) == job+"\n", nil
	}
	if err != nil {
		return false, err
	}
	_, err = fmt.Fprintln(file, job)
	return true, errors.Join(err, file.Close())
}

// awaitInputs gives the blobs that the coordinator wrote time to show here. One that never does fails the units that read it.
func (w Worker) awaitInputs(ctx context.Context, file *taskFile) {
	if w.Store == nil {
		return
	}
	ctx, stop := context.WithTimeout(ctx, file.Lateness)
	defer stop()
	seen := map[artifacts.Digest]bool{}
	for _, u := range file.Units {
		for _, digest := range u.Blobs {
			for !seen[digest] {
				_, err := w.Store.Get(digest)
				seen[digest] = err == nil
				if err != nil && pause(ctx, shortestPoll) != nil {
					return
				}
			}
		}
	}
}
