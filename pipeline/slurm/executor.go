// Package slurm runs a pipeline's units as job arrays, on a cluster with a shared file system.
//
// Workers write blobs and journals, and never open the index. The coordinator
// learns of results from those files, and asks Slurm only whether tasks still live.
// Neither is trusted to be prompt: a file may show late, and the controller may not answer.
package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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
	// ErrLeftRunning marks an end after which the jobs go on.
	ErrLeftRunning = errors.New("the jobs were left running, and the same command will take them up")
)

// An Executor is a pipeline.Executor that uses Slurm.
type Executor struct {
	Store *artifacts.Store
	// Worker is the command that calls [Worker.Do]. The task's path is added to it.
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
	// Lateness is how long a file may take to show on another machine, by default 90 seconds.
	Lateness time.Duration
	// Patience is how long the controller may go without answering, by default an hour.
	Patience time.Duration
	// Detach returns as soon as the work is submitted.
	Detach bool
	// LeaveRunning, if not nil, is asked when the context ends. If it says so, the jobs are not cancelled.
	LeaveRunning func() bool
	// Notify is told what happens, in words.
	Notify func(message string)
}

func (e *Executor) lateness() time.Duration { return cmp.Or(e.Lateness, 90*time.Second) }

// These are variables so that tests can shorten them.
var (
	// The wait between polls grows by half each time, between these.
	shortestPoll, longestPoll = time.Second, 30 * time.Second
	// slowestArrival is how long after sbatch has given up its job is looked for, before it is sent again.
	slowestArrival = 10 * time.Second
)

// mostRefusals is how many times in a row a command is tried that fails for a reason that is not known to pass.
const mostRefusals = 3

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
	site
	units  []*unit
	byKey  map[string]*unit
	live   []*batch
	report func(int, *artifacts.Record, error)
	// told holds the notices that are given only once.
	told map[string]bool
	// hasNews is set when a poll has found something that the next should soon follow up.
	hasNews bool
	// Since failingSince, every poll has had a command fail. Refusals counts those in a row that were answered.
	failingSince time.Time
	refusals     int
}

// Execute implements pipeline.Executor. It takes up the batches that an earlier coordinator left for
// these units. If the context ends, it cancels their jobs. After any other failure they go on.
func (e *Executor) Execute(ctx context.Context, units []pipeline.Unit, done func(int, *artifacts.Record, error)) error {
	s := &session{Executor: e, site: site{cache: e.Store.Dir()}, byKey: map[string]*unit{}, report: done, told: map[string]bool{}}
	for i, u := range units {
		s.units = append(s.units, &unit{Unit: u, place: i})
		s.byKey[u.Key.String()] = s.units[i]
	}
	s.adopt()
	err := s.watch(ctx)
	s.live = slices.DeleteFunc(s.live, func(b *batch) bool {
		over := b.isClosed() || b.Job == "" && b.refused && b.sent.IsZero()
		if over {
			b.remove()
		}
		return over
	})
	interrupted := ctx.Err() != nil && (e.LeaveRunning == nil || !e.LeaveRunning())
	switch {
	case err == nil || errors.Is(err, ErrDetached) || len(s.live) == 0:
		return err
	case interrupted || errors.As(err, new(refusal)):
		return errors.Join(err, s.cancelAll(context.WithoutCancel(ctx)))
	default:
		return errors.Join(err, ErrLeftRunning)
	}
}

// adopt takes up the batches, of other coordinators, that hold units with no task. Of two that hold one, it follows the later.
func (s *session) adopt() {
	for _, b := range slices.Backward(batchesIn(s.Store.Dir())) {
		known := slices.ContainsFunc(s.live, func(other *batch) bool { return other.dir == b.dir })
		if !known && slices.ContainsFunc(slices.Concat(b.Tasks...), func(e entry) bool { return s.byKey[e.Key].needsTask() }) {
			b.adopted = true
			s.follow(b)
			s.Notify("taking up " + b.name() + ", which was already submitted")
		}
	}
}

func (u *unit) needsTask() bool { return u != nil && !u.settled && u.batch == nil }

// follow makes a batch answer for those of its units that have no task.
func (s *session) follow(b *batch) {
	s.live, s.hasNews = append(s.live, b), true
	for index, entries := range b.Tasks {
		t := &task{batch: b, index: index}
		b.tasks = append(b.tasks, t)
		for _, entry := range entries {
			if u := s.byKey[entry.Key]; u.needsTask() {
				u.batch, u.deaths = b, max(u.deaths, entry.Deaths)
				t.units = append(t.units, u)
			}
		}
	}
}

func (s *session) watch(ctx context.Context) error {
	for wait := shortestPoll; ; wait = min(wait+wait/2, longestPoll) {
		err := s.poll(ctx)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err = s.endure(err); err != nil {
			return err
		}
		switch {
		case s.isFinished():
			return nil
		case s.Detach && s.isAllQueued():
			return ErrDetached
		case s.hasNews:
			wait, s.hasNews = shortestPoll, false
		}
		if err := s.sleep(ctx, wait); err != nil {
			return err
		}
	}
}

// endure returns the error of a poll, unless it is a failure of Slurm's that is worth another try.
func (s *session) endure(err error) error {
	var failure *commandError
	if !errors.As(err, &failure) {
		if err == nil && !s.anyUnconfirmed() {
			s.failingSince, s.refusals = time.Time{}, 0
		}
		return err
	}
	if s.failingSince.IsZero() {
		s.failingSince = time.Now()
	}
	// Running jobs need no squeue, so their results are waited for whatever it says.
	if !failure.unanswered && failure.name != "squeue" {
		s.refusals++
		if s.refusals == mostRefusals {
			return err
		}
		return nil
	}
	patience := cmp.Or(s.Patience, time.Hour)
	if time.Since(s.failingSince) > patience {
		return fmt.Errorf("no answer from Slurm for %v: %w", patience, err)
	}
	s.refusals = 0
	s.tellOnce(fmt.Sprintf("%v; trying again for up to %v", err, patience))
	return nil
}

func (s *session) tellOnce(message string) {
	if !s.told[message] {
		s.told[message] = true
		s.Notify(message)
	}
}

func (s *session) anyUnconfirmed() bool {
	return slices.ContainsFunc(s.live, func(b *batch) bool { return b.Job == "" && !b.isClosed() })
}

// isFinished waits for the tasks as well as their units, since a worker goes on to the nodes after those.
func (s *session) isFinished() bool {
	for t := range s.open {
		if len(t.units) > 0 {
			return false
		}
	}
	return !slices.ContainsFunc(s.units, func(u *unit) bool { return !u.settled })
}

// isAllQueued reports whether every unsettled unit is with a task that seems to live.
func (s *session) isAllQueued() bool {
	for t := range s.open {
		if !t.overSince.IsZero() {
			return false
		}
	}
	return !s.anyUnconfirmed() && len(s.rest()) == 0
}

// sleep waits until the next poll. Meanwhile it looks at the files, which costs
// Slurm nothing, and it ends early once every worker has finished.
func (s *session) sleep(ctx context.Context, wait time.Duration) error {
	for left := wait; left > 0; left -= shortestPoll {
		if err := pause(ctx, min(left, shortestPoll)); err != nil || s.haveAllFinished() {
			return err
		}
	}
	return nil
}

func (s *session) haveAllFinished() bool {
	for t := range s.open {
		t.listen()
		if !t.isFinished() {
			return false
		}
	}
	return len(s.rest()) == 0
}

// cancelAll cancels the batches that are this user's. One that cannot be is kept, to be found again.
func (s *session) cancelAll(ctx context.Context) (failures error) {
	for _, b := range s.live {
		if b.Place.User != ourUser() {
			continue
		}
		err := s.cancel(ctx, b)
		for tries := 1; err != nil && tries < mostRefusals; tries++ {
			time.Sleep(shortestPoll << tries)
			err = s.cancel(ctx, b)
		}
		if err != nil {
			failures = errors.Join(failures, fmt.Errorf("%w: %w; the same command will take them up, and %s ends them", ErrNotCancelled, err, b.cancelLine()))
		} else {
			b.remove()
		}
	}
	return failures
}
