package learn

import (
	"github.com/istate/istate/estimators/internal/experience"
	"github.com/istate/istate/estimators/internal/tape"
	"github.com/istate/istate/models"
)

// resume goes on from the checkpoint, if there is one.
func (l *learner) resume() error {
	if l.checkpoints == nil {
		return nil
	}
	if saved := l.checkpoints.Resume(); tape.IsLoadable(saved) {
		return tape.Load(saved, l.keep)
	}
	return nil
}

// checkpoint offers the state to be saved. It is called between rounds, when no episode is under way.
func (l *learner) checkpoint() error {
	if l.checkpoints == nil {
		return nil
	}
	return l.checkpoints.Checkpoint(func() ([]byte, error) { return tape.Save(l.keep), nil })
}

func (l *learner) keep(t *tape.Tape) {
	agents := []models.Agent{l.modeller.agent}
	keepCandidate := func(c *candidate) {
		tape.Policies(t, agents, &c.policy)
		tape.Bools(t, &c.fromWindows, &c.isFavourite)
		c.tally.Keep(t)
	}
	tape.Ints(t, &l.round)
	tape.Random(t, l.source)
	l.player.KeepCounts(t)
	tape.Slice(t, &l.fresh, func(e *experience.Episode) { e.Keep(t) })
	tape.Slice(t, &l.ranking.candidates, func(c **candidate) { tape.Pointer(t, c, keepCandidate) })
	tape.Slice(t, &l.proposed.controllers, keepCandidate)
	tape.Policies(t, agents, &l.proposed.tour)

	tape.Random(t, l.modeller.source)
	l.modeller.windows.Keep(t)
	l.modeller.selector.Keep(t)
}
