package recent

import "github.com/istate/istate/estimators/internal/tape"

// Keep saves the counts, or loads them into some that were made in the same way.
func (c *Counts) Keep(t *tape.Tape) {
	tape.Ints(t, &c.length, &c.windows)
	tape.FloatSlices(t, &c.starts)
	tape.Slice(t, &c.choices, func(choice *tally) {
		tape.Floats(t, &choice.taken, &choice.reward, &choice.magnitude, &choice.terminated)
		tape.Slice(t, &choice.followed, func(s *sighting) {
			tape.Ints(t, &s.observation)
			tape.Floats(t, &s.count)
		})
	})
}
