package solve

import (
	"errors"

	"github.com/istate/istate/estimators/internal/tape"
)

func (l *loop) resume() error {
	if l.checkpoints == nil {
		return nil
	}
	if saved := l.checkpoints.Resume(); tape.IsLoadable(saved) {
		return tape.Load(saved, l.keep)
	}
	return nil
}

func (l *loop) checkpoint() error {
	if l.checkpoints == nil {
		return nil
	}
	return l.checkpoints.Checkpoint(func() ([]byte, error) { return tape.Save(l.keep), nil })
}

// keep saves the loop, or loads it into one that has just been made.
func (l *loop) keep(t *tape.Tape) {
	var fault string
	if l.fault != nil {
		fault = l.fault.Error()
	}
	tape.Texts(t, &fault, (*string)(&l.stop))
	if t.Loading() && fault != "" {
		l.fault = errors.New(fault)
	}
	tape.Ints(t, &l.evaluations, &l.work)
	tape.Bools(t, &l.isUnplanned)
	l.known.Keep(t)
	l.observed.Keep(t)
	for _, w := range l.workers {
		tape.Ints(t, &w.work)
		if tape.Bools(t, &w.isDone); !w.isDone {
			w.Keep(t)
			tape.Random(t, w.source) // Last, since loading a method may draw on it.
		}
	}
}
