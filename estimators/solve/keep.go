package solve

import (
	"errors"
	"slices"

	"github.com/istate/istate/estimators/internal/tape"
)

// checkpoint offers the search's state to be saved. It is called before each turn of a method, and before each stage of an attempt.
//
// A stage is never under way then. Only a counted search has checkpoints, and there no method
// falls due within a stage, since the evaluations are added up at its end. One may conclude, but that drops the stage.
func (s *search) checkpoint() error {
	if s.checkpoints == nil {
		return nil
	}
	return s.checkpoints.Checkpoint(func() ([]byte, error) { return tape.Save(s.keep), nil })
}

// keep saves the search, or loads it into one that has just started.
func (s *search) keep(t *tape.Tape) {
	agents, a := s.model.Agents(), &s.attempt
	tape.Random(t, s.source)
	tape.Ints(t, &s.spent, &a.number, &a.size, &a.stalls)
	tape.Ints(t, &a.stage)
	tape.Floats(t, &a.leader.value)
	tape.Policies(t, agents, &a.leader.policy, &a.leader.usage, &s.borrowed)
	s.ledger.keep(t)
	s.observed.keep(t)
	s.keepEstimator(t)

	var endless []byte
	if s.endless != nil {
		endless = []byte(s.endless.Error())
	}
	tape.IntSlices(t, &endless)
	if t.Loading() && endless != nil {
		s.endless = errors.New(string(endless))
	}
	if s.replying != nil {
		s.keepMethod(t, s.replying)
	}
	if s.planning != nil {
		s.keepMethod(t, s.planning)
	}
}

// keepEstimator keeps what the next solve will start from.
func (s *search) keepEstimator(t *tape.Tape) {
	landscape, size := max(0, slices.Index(s.climbing, s.current)), s.size
	var history []float64
	if size > 0 {
		history = s.estimator.History()
	}
	tape.Ints(t, &landscape, &size)
	tape.FloatSlices(t, &history)
	if !t.Loading() {
		return
	}
	s.current, s.size = s.climbing[landscape], 0
	if size > 0 && s.fitEstimator(dense(s.model.Agents(), size)) == nil { // It was made before, so it can be again.
		s.estimator.SetHistory(history)
	}
}

func (s *search) keepMethod(t *tape.Tape, m method) {
	isItsTurn := func(other turn) bool { return other.method == m }
	takesTurns := slices.ContainsFunc(s.turns, isItsTurn)
	tape.Bools(t, &takesTurns)
	if t.Loading() && !takesTurns {
		s.turns = slices.DeleteFunc(s.turns, isItsTurn)
	}
	m.keep(t)
}

func (l *ledger) keep(t *tape.Tape) {
	tape.Floats(t, &l.bound)
	tape.Slice(t, &l.sizes, func(r *Result) { l.keepResult(t, r) })
}

func (p problem) keepResult(t *tape.Tape, r *Result) {
	tape.Policies(t, p.model.Agents(), &r.Policy)
	tape.Floats(t, &r.Value, &r.UpperBound)
	tape.Ints(t, &r.Evaluations)
}

func (p *planning) keep(t *tape.Tape) {
	tape.Random(t, p.plannerSource)
	p.planner.Keep(t)
	p.keepResult(t, &p.own)
	tape.Policies(t, p.model.Agents(), &p.adopted)
	tape.Ints(t, &p.narrowUntil)
	tape.Bools(t, &p.shrinking)
}

func (r *replying) keep(t *tape.Tape) {
	tape.Policies(t, r.model.Agents(), &r.team, &r.borrowed)
	tape.Floats(t, &r.value)
	tape.Ints(t, &r.limit, &r.member, &r.replies, &r.idle, &r.done)
	r.leader.Keep(t, r.model.Agents())
}
