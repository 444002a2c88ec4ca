package rollout

import (
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// A counter adds up what a group's chains do in a model. It reads their hidden states,
// so only a score has one.
type counter struct {
	*estimators.Amounts
	model  *models.POMDP
	states []int
	// stopsAtEnd is set for a total, in which a chain that has ended only waits for the others.
	stopsAtEnd bool
}

// countsAmounts reports whether the estimator only scores, and has a model to read.
func (e *Estimator) countsAmounts() bool { return e.model != nil && e.collected == nil }

// newCounter returns nil if nothing is to be counted.
func (e *Estimator) newCounter() *counter {
	if !e.countsAmounts() {
		return nil
	}
	return &counter{
		Amounts: estimators.NewAmounts(e.model), model: e.model,
		states: make([]int, e.plan.Lanes), stopsAtEnd: e.sampling.Objective.Total,
	}
}

// count notes the actions that are about to be taken.
func (c *counter) count(worlds models.Batch, actions []int32, discount float64) {
	c.model.StatesIn(worlds, c.states)
	for chain, state := range c.states {
		if !c.stopsAtEnd || !c.model.Ended()[state] {
			c.Add(c.model, state, int(actions[chain]), discount)
		}
	}
}

// meanAmounts returns what one chain does in one episode or, for the average, in one step.
func (e *Estimator) meanAmounts(done []played) *estimators.Amounts {
	mean := estimators.NewAmounts(e.model)
	for _, group := range done {
		samples := group.steps
		if e.sampling.Objective.Discounted {
			samples = group.episodes
		}
		mean.AddScaled(group.counter.Amounts, 1/(float64(samples)*float64(len(e.values))))
	}
	return mean
}
