package solve

import "github.com/istate/istate/estimators/internal/choice"

// probe returns the situations at a step that follow one history of an agent's own, drawn at random.
// It begins a few steps earlier, in one of the agent's nodes. Some of its actions are random, so that it
// also finds beliefs that the present plan never has, such as those after paying to look.
func (p *improver) probe(t, agent int) []situation {
	const longest, exploring = 4, 0.3
	from := max(beforeFirst, t-1-p.random.IntN(longest))
	situations := []situation{{weight: 1}}
	if from != beforeFirst {
		situations = p.drawPart(p.mass[from], func(i int) int { return p.nodes.of(agent, i/p.model.States()) }, p.width)
	}
	states, views := p.model.States(), p.observations.sizes[agent]
	size := p.nodes.count * states
	later := make([]float64, views*size) // by the agent's observation first
	for step := from; step < t; step++ {
		clear(later)
		explores, u := p.random.Float64() < exploring, p.random.IntN(p.actions.sizes[agent])
		for _, s := range situations {
			action := 0
			if step != beforeFirst {
				action = p.actionOf(step, s.joint)
			}
			if explores {
				action = p.actions.with(agent, action, u)
			}
			p.arrivals(step, s.joint, s.state, action, func(state, observation, joint int, chance float64) {
				later[p.observations.of(agent, observation)*size+joint*states+state] += float64(s.weight * chance)
			})
		}
		p.work += len(later)
		situations = p.drawPart(later, func(i int) int { return i / size }, views)
	}
	return situations
}

// drawPart divides some mass into parts, draws one by its weight, and returns its situations.
func (p *improver) drawPart(mass []float64, partOf func(i int) int, parts int) (situations []situation) {
	weights := make([]float64, parts)
	for i, weight := range mass {
		if weight > 0 {
			weights[partOf(i)] += weight
		}
	}
	drawn, states := choice.ByWeight(p.random, weights), p.model.States()
	for i, weight := range mass {
		if weight > 0 && partOf(i) == drawn {
			situations = append(situations, situation{i / states % p.nodes.count, i % states, weight / weights[drawn]})
		}
	}
	return situations
}
