// Package slurm runs a pipeline's units as job arrays, on a cluster with a shared file system.
//
// Workers write blobs and journals, and never open the index. The coordinator
// learns of results from those files, and asks Slurm only whether tasks still live.
package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline"
)

var (
	// ErrDetached is returned, if Detach is set, once all the work is with Slurm.
	ErrDetached = errors.New("the jobs are submitted")
	// ErrNotCancelled marks a failure to cancel jobs after an interruption.
	ErrNotCancelled = errors.New("some jobs may still be running")
)

// An Executor is a pipeline.Executor that uses Slurm.
type Executor struct {
	Store *artifacts.Store
	// Worker is the command that calls [Work]. The task's path is added to it.
	Worker []string
	// Fingerprint identifies the code. Workers with another refuse the work.
	Fingerprint string

	// Partition, Account, Time and Memory are as sbatch takes them. Any may be empty.
	Partition, Account, Time, Memory string
	// CPUs is each task's cores, at least 1.
	CPUs int
	// Options are more arguments for sbatch.
	Options []string
	// TaskTime is about how long a task should take, and MaxTasks the most in an array. Both must be positive.
	TaskTime time.Duration
	MaxTasks int
	// Retries is how often a unit is tried again after its task dies with nothing finished.
	Retries int
	// Detach returns as soon as the work is submitted.
	Detach bool
	// Notify is told what happens, in words.
	Notify func(message string)
}

// The wait between polls grows by half each time, between these.
const (
	shortestPoll = time.Second
	longestPoll  = 30 * time.Second
	// maxSilence is how many polls in a row the controller may fail to answer.
	maxSilence = 10
)

type unit struct {
	pipeline.Unit
	place   int
	deaths  int
	settled bool
	// batch is where it was last submitted, or nil if it must be.
	batch *batch
}

// A session is one call of Execute.
type session struct {
	*Executor
	units   []*unit
	byKey   map[string]*unit
	live    []*batch
	report  func(int, *artifacts.Record, error)
	waiting map[string]bool // the reasons for pending that have been told
}

// Execute implements pipeline.Executor. It takes up the batches that an earlier
// coordinator left for these units. If the context ends, it cancels their jobs.
func (e *Executor) Execute(ctx context.Context, units []pipeline.Unit, done func(int, *artifacts.Record, error)) error {
	s := &session{Executor: e, byKey: map[string]*unit{}, report: done, waiting: map[string]bool{}}
	for i, u := range units {
		s.units = append(s.units, &unit{Unit: u, place: i})
		s.byKey[u.Key.String()] = s.units[i]
	}
	s.adopt()
	err := s.watch(ctx)
	if errors.Is(err, ErrDetached) || errors.Is(err, errSilent) {
		return err
	}
	return errors.Join(err, s.release(err != nil))
}

var errSilent = errors.New("the jobs were left running, and the same command will take them up")

func (s *session) adopt() {
	for _, b := range s.batches() {
		ours := false
		for _, entry := range slices.Concat(b.Tasks...) {
			if u := s.byKey[entry.Key]; u != nil {
				ours = true
				u.batch = b
				u.deaths = entry.Deaths
			}
		}
		if ours {
			s.live = append(s.live, b)
			s.Notify("taking up " + b.job() + ", which was already submitted")
		}
	}
}

func (s *session) watch(ctx context.Context) error {
	for wait, silence := shortestPoll, 0; ; wait = min(wait+wait/2, longestPoll) {
		unsure, err := s.poll()
		silence++
		if !errors.Is(err, errSilent) {
			silence = 0
		}
		if err != nil && (silence == 0 || silence == maxSilence) {
			return err
		}
		if submitted, err := s.submitRest(ctx); err != nil {
			return err
		} else if submitted || unsure {
			wait = shortestPoll
		}
		switch {
		case !s.unfinished() && !s.anyWorking(): // A worker goes on to the nodes after its units.
			return nil
		case s.Detach && !unsure:
			return ErrDetached
		}
		if err != nil { // Even with every worker done, give the controller time.
			time.Sleep(shortestPoll)
		}
		if err := s.sleep(ctx, wait); err != nil {
			return err
		}
	}
}

func (s *session) unfinished() bool {
	return slices.ContainsFunc(s.units, func(u *unit) bool { return !u.settled })
}

// sleep waits until the next poll. Meanwhile it looks at the files, which costs
// Slurm nothing, and it ends early once every worker has had its last word.
func (s *session) sleep(ctx context.Context, wait time.Duration) error {
	for left := wait; left > 0 && s.anyWorking(); left -= shortestPoll {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(min(left, shortestPoll)):
		}
	}
	return context.Cause(ctx)
}

func (s *session) anyWorking() bool {
	for b, task := range s.open {
		if b.absent[task] || b.done(task) == nil {
			return true
		}
	}
	return false
}

// submitRest submits the units that are with no task, and reports whether there were any.
func (s *session) submitRest(ctx context.Context) (bool, error) {
	rest := slices.DeleteFunc(slices.Clone(s.units), func(u *unit) bool { return u.settled || u.batch != nil })
	if len(rest) == 0 || ctx.Err() != nil {
		return false, context.Cause(ctx)
	}
	limit, err := arrayLimit()
	if err != nil {
		return false, err
	}
	b, err := s.write(pack(rest, s.TaskTime*time.Duration(s.CPUs), min(limit, s.MaxTasks)))
	if err != nil {
		return false, err
	}
	s.live = append(s.live, b) // Even a failed sbatch may have queued it.
	for _, u := range rest {
		u.batch = b
	}
	id, err := s.submit(b)
	if err == nil {
		s.Notify(fmt.Sprintf("submitted job %s (%s): %d runs in %d tasks", id, b.job(), len(rest), len(b.Tasks)))
	}
	return true, err
}

// release removes the batches' folders. If cancel is set, it first cancels their jobs, by names that no others have.
func (s *session) release(cancel bool) (err error) {
	for _, b := range s.live {
		if cancel {
			if _, failure := command("", "scancel", "--name="+b.job()); failure != nil {
				err = errors.Join(err, fmt.Errorf("%w (%s): %w", ErrNotCancelled, b.job(), failure))
				continue
			}
		}
		if cancel || !slices.Contains(b.closed, false) {
			_ = os.RemoveAll(b.dir) // If it stays, the next coordinator finds its tasks ended.
		}
	}
	return err
}
