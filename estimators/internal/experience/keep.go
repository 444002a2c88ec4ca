package experience

import "github.com/istate/istate/estimators/internal/tape"

// KeepCounts saves or loads what the player knows of its play so far. No episode may be under way.
func (p *Player) KeepCounts(t *tape.Tape) {
	tape.Ints(t, &p.Steps)
	tape.Ints(t, &p.Longest, &p.longestPlayed, &p.lastPaid)
}

// Keep saves or loads the episode.
func (e *Episode) Keep(t *tape.Tape) {
	tape.Ints(t, &e.First)
	tape.Bools(t, &e.Terminated)
	tape.Slice(t, &e.Steps, func(step *Step) {
		tape.Ints(t, &step.Action, &step.Observation)
		tape.Floats(t, &step.Reward)
	})
}

// Keep saves or loads the tally.
func (t *Tally) Keep(on *tape.Tape) {
	tape.Ints(on, &t.Count, &t.Unfinished)
	tape.Floats(on, &t.Mean, &t.spread)
}
