package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/istate/istate/artifacts"
)

// A task is what a session knows of one task of a batch.
type task struct {
	batch *batch
	index int
	// units is those that it answers for.
	units []*unit
	// word is its worker's last, once that has shown, and awaited is the records that it speaks of and that have not.
	word    *doneFile
	awaited []artifacts.Key
	// state is what Slurm last said, and overSince is when it was first seen to be over, by that or by its word.
	state     taskState
	overSince time.Time
	// closed is set once its end has been dealt with.
	closed bool
}

// A refusal is a worker's, of all its work.
type refusal struct{ error }

func (b *batch) isClosed() bool {
	return !slices.ContainsFunc(b.tasks, func(t *task) bool { return !t.closed })
}

// open yields the tasks that are not closed.
func (s *session) open(yield func(*task) bool) {
	for _, b := range s.live {
		for _, t := range b.tasks {
			if !t.closed && !yield(t) {
				return
			}
		}
	}
}

// listen looks for the worker's last word. One that was cut short may be requeued, and speak again.
func (t *task) listen() {
	if t.isFinished() {
		return
	}
	t.word = t.batch.done(t.index)
	if t.word != nil {
		t.awaited = t.word.keys()
	}
}

func (t *task) isFinished() bool { return t.word != nil && !t.word.CutShort }

func (t *task) unsettled() []*unit {
	return slices.DeleteFunc(slices.Clone(t.units), func(u *unit) bool { return u.settled })
}

// poll settles the units whose results have come, deals with the tasks that have ended, and submits what must be.
// It does what it can without Slurm, and returns a [commandError] last of all.
func (s *session) poll(ctx context.Context) error {
	listings, unanswered := s.list(ctx, s.atWork())
	// Slurm is asked before the words are read, and they before the journals, so that what each speaks of has had time to be there.
	for t := range s.open {
		t.listen()
		if t.word != nil && t.word.Refusal != "" {
			return refusal{errors.New(t.word.Refusal)}
		}
	}
	if err := s.collect(); err != nil {
		return err
	}
	for t := range s.open {
		s.review(t, listings[t.batch])
	}
	for b, found := range listings {
		if b.Job == "" && !b.isClosed() {
			unanswered = cmp.Or(s.resubmit(ctx, b, found), unanswered)
		}
		s.dropCopies(ctx, b, found)
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return cmp.Or(s.submitRest(ctx), unanswered)
}

// atWork returns the batches that have a task of which only Slurm can tell.
func (s *session) atWork() (batches []*batch) {
	for t := range s.open {
		if !slices.Contains(batches, t.batch) {
			t.listen()
			if !t.isFinished() {
				batches = append(batches, t.batch)
			}
		}
	}
	return batches
}

// collect settles the units whose results have arrived.
func (s *session) collect() error {
	if err := s.Store.Sync(); err != nil {
		return err
	}
	var keys []artifacts.Key
	for _, u := range s.units {
		if !u.settled {
			keys = append(keys, u.Key)
		}
	}
	for t := range s.open {
		keys = append(keys, t.awaited...)
	}
	records, err := s.Store.Lookup(keys)
	arrived := map[artifacts.Key]bool{}
	for _, record := range records {
		if record == nil || arrived[record.Key] || !s.Store.Whole(record) {
			continue
		}
		arrived[record.Key] = true
		if u := s.byKey[record.Key.String()]; u != nil && !u.settled {
			s.settle(u, record, nil)
		}
	}
	for t := range s.open {
		t.awaited = slices.DeleteFunc(t.awaited, func(key artifacts.Key) bool { return arrived[key] })
	}
	return err
}

func (s *session) settle(u *unit, record *artifacts.Record, err error) {
	u.settled = true
	s.report(u.place, record, err)
}

// review closes a task if it is over, and its files have had their time. Found is nil if Slurm was not asked, or did not answer.
func (s *session) review(t *task, found *listing) {
	for _, u := range t.unsettled() {
		if t.word != nil && t.word.Failures[u.Key.String()] != "" { // Another try would not mend that.
			s.settle(u, nil, errors.New(t.word.Failures[u.Key.String()]))
		}
	}
	if !t.isFinished() {
		if found == nil || t.batch.Job == "" {
			return
		}
		if !found.tasks[t.index].ended() {
			t.state, t.overSince = found.tasks[t.index], time.Time{}
			s.explainWait(t)
			return
		}
		if t.overSince.IsZero() { // Slurm may forget while we wait.
			t.state = found.tasks[t.index]
		}
	}
	if !s.awaitFiles(t) {
		t.closed = true
		s.retry(t)
	}
}

// awaitFiles reports whether a task that is over should be given more time for its files to show. One whose files are not all there gets at least one more poll.
func (s *session) awaitFiles(t *task) bool {
	isNews := t.overSince.IsZero()
	if isNews {
		t.overSince = time.Now()
	}
	allShown, waited := t.word != nil && len(t.awaited) == 0, time.Since(t.overSince)
	switch {
	case allShown || waited >= s.lateness():
		return false
	case isNews:
		s.hasNews = true
		return true
	case t.word == nil && !s.mustHearFrom(t):
		return false
	}
	if waited > 5*shortestPoll {
		s.tellOnce(fmt.Sprintf("waiting up to %v for the files of tasks that have ended", s.lateness()))
	}
	return true
}

// mustHearFrom reports whether a task that has ended with no word is worth waiting for. If it is not, its units are
// submitted again at once, which may repeat the last minute of its work. Results that show later still count.
func (s *session) mustHearFrom(t *task) bool {
	b := t.batch
	if !b.has(t.index, taskSuffix) { // Another coordinator has heard from it, and cleared up.
		return false
	}
	switch t.state.state {
	case "", "COMPLETED", "TIMEOUT", "PREEMPTED": // Its worker has had time for a word.
		return true
	}
	// No run is failed for a file that is late. A log with no claim, though, is that of a worker that never began.
	isLastTry := slices.ContainsFunc(t.unsettled(), func(u *unit) bool { return u.deaths >= s.Retries })
	return isLastTry && (!b.has(t.index, logSuffix) || b.has(t.index, claimSuffix))
}

// retry frees a dead task's units to be submitted again, or fails those that have had all their tries.
func (s *session) retry(t *task) {
	left, b := t.unsettled(), t.batch
	if len(left) == 0 {
		return
	}
	log, started := b.log(t.index)
	ending := fmt.Sprintf("task %d of %s ended as %s", t.index, b.name(), cmp.Or(t.state.state, "lost"))
	if t.isFinished() {
		ending = fmt.Sprintf("task %d of %s finished, but its results are not in the cache", t.index, b.name())
	}
	s.Notify(fmt.Sprintf("%s, with %d runs unfinished", ending, len(left)))
	// A task that finished something brought the end nearer, and one that ended long ago without starting is no one's fault.
	blameless := len(left) < len(b.Tasks[t.index]) || b.adopted && !started && t.state.state == ""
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

// dropCopies takes out of the queue all but the first of a batch's jobs. A task that has started ends by itself, unless it has the claim.
func (s *session) dropCopies(ctx context.Context, b *batch, found *listing) {
	if strings.Contains(b.Place.Clusters, ",") || b.Place.Clusters == "all" { // Numbers of different clusters cannot be told apart.
		return
	}
	for _, job := range found.jobs[min(1, len(found.jobs)):] {
		notice := fmt.Sprintf("job %d is a second copy of %s, and will do none of its work again", job, b.name())
		if !s.told[notice] && s.cancel(ctx, b, "--state=PENDING", strconv.Itoa(job)) == nil {
			s.tellOnce(notice)
		}
	}
}

// explainWait tells once of each obstacle, and of the way out.
func (s *session) explainWait(t *task) {
	if obstacle := t.state.obstacle(); obstacle != "" {
		s.tellOnce(fmt.Sprintf("tasks are %s (job %s; Ctrl-C cancels it)", obstacle, t.batch.Job))
	}
}
