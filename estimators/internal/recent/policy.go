package recent

import (
	"github.com/istate/istate/estimators/internal/choice"
	"github.com/istate/istate/models"
)

// Policy returns the controller that follows the plan.
//
// An action may depend on the observation as well as on the I-state, so a window of one needs no memory. With a
// longer one, an I-state is an action, and as much of the window as later actions depend on. One more stands for the start.
func (p Plan) Policy() (*models.Policy, error) {
	c := p.counts
	observations := len(c.agent.Observations)
	classes, windowOf := make([]int, c.windows), []int{0}
	if c.length > 1 {
		classes, windowOf = p.classes()
	}
	entered := func(istate, observation int) (window int) {
		if istate == 0 {
			return c.first(observation)
		}
		return c.after(windowOf[istate], observation)
	}

	next := make(models.Topology, observations)
	for y := range next {
		for g := range windowOf {
			next[y] = append(next[y], []int{classes[entered(g, y)]})
		}
	}
	policy, err := models.NewPolicy([]models.Agent{c.agent}, next)
	if err != nil {
		return nil, err
	}
	for y, rows := range policy.Controllers[0].Theta {
		for h, logits := range rows {
			window := windowOf[h]
			if h == 0 {
				window = c.first(y)
			}
			choice.MakeCertain(logits, p.actions[window])
		}
	}
	return policy, nil
}

// classes numbers the windows from 1, so that two have the same number if they lead to the same actions whatever
// is seen, by Moore's method. It also gives a window of each class.
func (p Plan) classes() (classes, windowOf []int) {
	c := p.counts
	classes, count := numbered(c.windows, func(window int) [2]int { return [2]int{p.actions[window]} })
	for before := 0; count > before; {
		before = count
		for y := range c.agent.Observations {
			classes, count = numbered(c.windows, func(window int) [2]int { return [2]int{classes[window], classes[c.after(window, y)]} })
		}
	}
	windowOf = make([]int, count+1)
	for window, class := range classes {
		windowOf[class] = window
	}
	return classes, windowOf
}

// numbered gives each of so many things a number from 1, which is the same for those with the same key.
func numbered(things int, key func(thing int) [2]int) (numbers []int, count int) {
	known := map[[2]int]int{}
	for thing := range things {
		k := key(thing)
		if known[k] == 0 {
			known[k] = len(known) + 1
		}
		numbers = append(numbers, known[k])
	}
	return numbers, len(known)
}
