package solve

import (
	"context"
	"math"
)

// restart improves layered controllers from so many starts, or for so much work, and returns the best.
// Half the starts are fresh, and half are the best of those with a few actions changed.
func (p *improver) restart(ctx context.Context, starts, work int) (leader []layers, highest float64) {
	for start := 0; leader == nil || start < starts && p.work < work && ctx.Err() == nil; start++ {
		switch {
		case start >= starts/2:
			p.perturb(leader)
		case start%2 == 0:
			p.imitate()
		default:
			p.randomise()
		}
		if value := p.improve(ctx); leader == nil || value >= highest {
			leader, highest = cloneTeam(p.team), value
		}
	}
	return leader, highest
}

func (p *improver) randomise() {
	p.team = nil
	for _, agent := range p.model.Agents() {
		p.team = append(p.team, randomLayers(agent, p.steps, p.width, p.random))
	}
}

// perturb starts from a team with some of one layer's actions drawn anew. It changes every
// agent's at once, since what keeps a team from a better plan is that no one agent gains by moving first.
func (p *improver) perturb(from []layers) {
	p.team = cloneTeam(from)
	t := p.random.IntN(p.steps)
	for agent, l := range p.team {
		for q := range l.nodes[t] {
			if p.random.IntN(2) == 0 {
				l.nodes[t][q].action = p.random.IntN(p.actions.sizes[agent])
			}
		}
	}
}

// imitate starts from the joint actions of one episode in which the team sees the state.
// That finds plans that pay only if all the agents keep to them, which chance seldom does.
func (p *improver) imitate() {
	if p.informed == nil {
		p.informed = p.planInformed()
	}
	p.randomise()
	walk := p.model.NewWalk(p.random)
	walk.Reset()
	for agent, l := range p.team {
		p.team[agent].first = make([]int, len(l.first))
	}
	for t := range p.steps {
		action := p.informed[t][walk.State()]
		for agent, l := range p.team {
			l.nodes[t][0] = node{action: p.actions.of(agent, action), next: make([]int, len(l.first))}
		}
		walk.Step(action)
	}
}

// planInformed returns the best joint action at each step and state, for a team that sees the state.
func (p *improver) planInformed() [][]int {
	m, plan := p.model, make([][]int, p.steps)
	later := make([]float64, m.States())
	for t := p.steps - 1; t >= 0; t-- {
		plan[t] = make([]int, m.States())
		values := make([]float64, m.States())
		for state := range values {
			values[state] = math.Inf(-1)
			for _, action := range p.random.Perm(m.Actions()) { // Ties are broken differently each time.
				value := 0.0
				next, probability, reward := m.Moves(state, action)
				for i, j := range next {
					value += float64(probability[i] * (reward[i] + float64(p.discount*later[j])))
				}
				if value > values[state] {
					values[state], plan[t][state] = value, action
				}
			}
		}
		later = values
		p.work += m.Entries()
	}
	return plan
}
