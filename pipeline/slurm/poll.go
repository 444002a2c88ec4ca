package slurm

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/istate/istate/artifacts"
)

// poll settles the units of the tasks that have ended. It reports whether any seems to have, but needs a second look.
func (s *session) poll() (unsure bool, err error) {
	if len(s.live) == 0 {
		return false, nil
	}
	var jobs []string
	for _, b := range s.live {
		jobs = append(jobs, b.job())
	}
	states, err := queue(jobs)
	if err != nil {
		return false, fmt.Errorf("%w; %w", err, errSilent)
	}
	// Last words are read before the journals, so that what they speak of is there.
	words := map[taskID]*doneFile{}
	for b, task := range s.open {
		words[taskID{b.job(), task}] = b.done(task)
	}
	if err := s.collect(); err != nil {
		return false, err
	}
	for b, task := range s.open {
		state, done := states[taskID{b.job(), task}], words[taskID{b.job(), task}]
		if done != nil && done.Refusal != "" {
			return false, errors.New(done.Refusal)
		}
		left := s.fail(s.left(b, task), done)
		switch {
		case done == nil && !state.ended():
			b.absent[task] = false
			s.explainWait(state)
		case len(left) > 0 && !b.absent[task]: // A task's files may reach this machine after the word of its end.
			b.absent[task], unsure = true, true
		default:
			b.closed[task] = true
			s.retry(b, task, left, state)
		}
	}
	return unsure, nil
}

// open yields the tasks whose end has not been dealt with.
func (s *session) open(yield func(*batch, int) bool) {
	for _, b := range s.live {
		for task, closed := range b.closed {
			if !closed && !yield(b, task) {
				return
			}
		}
	}
}

func (s *session) settle(u *unit, record *artifacts.Record, err error) {
	u.settled = true
	s.report(u.place, record, err)
}

// collect settles the units whose results have arrived.
func (s *session) collect() error {
	if err := s.Store.Sync(); err != nil {
		return err
	}
	pending := slices.DeleteFunc(slices.Clone(s.units), func(u *unit) bool { return u.settled })
	keys := make([]artifacts.Key, len(pending))
	for i, u := range pending {
		keys[i] = u.Key
	}
	records, err := s.Store.Lookup(keys)
	for i, record := range records {
		if record != nil && s.Store.Whole(record) {
			s.settle(pending[i], record, nil)
		}
	}
	return err
}

// left returns the unsettled units that are still a task's to do.
func (s *session) left(b *batch, task int) (left []*unit) {
	for _, entry := range b.Tasks[task] {
		if u := s.byKey[entry.Key]; u != nil && !u.settled && u.batch == b {
			left = append(left, u)
		}
	}
	return left
}

// fail settles the units that a worker says failed, which another try would not mend, and returns the rest.
func (s *session) fail(units []*unit, done *doneFile) []*unit {
	return slices.DeleteFunc(units, func(u *unit) bool {
		if done != nil && done.Failures[u.Key.String()] != "" {
			s.settle(u, nil, errors.New(done.Failures[u.Key.String()]))
		}
		return u.settled
	})
}

// retry frees a dead task's units to be submitted again, or fails those that have had all their tries.
func (s *session) retry(b *batch, task int, left []*unit, state taskState) {
	if len(left) == 0 {
		return
	}
	log, started := b.log(task)
	ending := fmt.Sprintf("task %d of %s ended as %s", task, b.job(), cmp.Or(state.state, "lost"))
	s.Notify(fmt.Sprintf("%s, with %d runs unfinished", ending, len(left)))
	// A task that finished something brought the end nearer, and one that was never submitted is no one's fault.
	blameless := len(left) < len(b.Tasks[task]) || b.adopted && !started && state.state == ""
	if !started {
		log = "(there is none; is the cache on a file system that the nodes share?)"
	}
	for _, u := range left {
		u.batch = nil
		if !blameless {
			u.deaths++
		}
		if u.deaths > s.Retries {
			s.settle(u, nil, fmt.Errorf("%s, on try %d. The worker's log:\n%s", ending, u.deaths, log))
		}
	}
}

// explainWait tells once of each reason for waiting, other than a busy cluster, since some never clear.
func (s *session) explainWait(t taskState) {
	if t.state == "PENDING" && !s.waiting[t.reason] && !slices.Contains([]string{"None", "Priority", "Resources"}, t.reason) {
		s.waiting[t.reason] = true
		s.Notify("tasks are pending: " + t.reason)
	}
}
