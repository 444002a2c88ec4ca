// Package experience plays controllers in a simulator whose steps are costly. It counts every step, keeps what was seen, and measures values.
package experience

// Unseen stands for the observation after an episode's last step, which a simulator does not give.
const Unseen = -1

// A Step is an action and what followed it.
type Step struct {
	Action, Observation int32
	Reward              float64
}

// An Episode is what one copy of the world showed, from its start.
type Episode struct {
	First int32
	Steps []Step
	// Terminated is set if the world came to an end at the last step. Otherwise it would have gone on.
	Terminated bool
}

// Terminates reports whether the world came to an end at a given step.
func (e *Episode) Terminates(step int) bool { return e.Terminated && step == len(e.Steps)-1 }
