package solve

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// An improver does policy graph improvement (Pajarinen and Peltonen, 2011) on a team's layered controllers.
// A sweep finds where the team is at each step. Then, from the last step back, it gives each node the
// best action and successors for the situations in which it is reached, while the other agents keep theirs.
//
// A distribution, or a list of values, has an entry for each joint node and state, at joint*states + state.
type improver struct {
	model    *models.POMDP
	discount float64
	random   *rand.Rand
	team     []layers

	steps, width int
	// A joint node, action or observation has a digit for each agent.
	nodes, actions, observations digits
	// mass and values are by step. The values have one more, of zeros, for after the last.
	mass, values [][]float64
	// informed is nil until imitate needs it.
	informed [][]int
	// work counts the outcomes that have been visited.
	work int
}

// digits takes joint numbers apart. The last agent's digit varies fastest.
type digits struct {
	sizes, places []int
	count         int
}

func newDigits[Agent any](agents []Agent, size func(Agent) int) digits {
	d := digits{sizes: make([]int, len(agents)), places: make([]int, len(agents)), count: 1}
	for i, agent := range slices.Backward(agents) {
		d.sizes[i] = size(agent)
		d.places[i] = d.count
		d.count *= d.sizes[i]
	}
	return d
}

func (d digits) of(agent, joint int) int { return joint / d.places[agent] % d.sizes[agent] }

// with returns a joint number in which one agent's digit is replaced.
func (d digits) with(agent, joint, digit int) int {
	return joint + (digit-d.of(agent, joint))*d.places[agent]
}

func newImprover(m *models.POMDP, objective estimators.Objective, width int, random *rand.Rand) *improver {
	p := &improver{
		model: m, discount: objective.Discount, random: random, steps: objective.Steps(), width: width,
		nodes:        newDigits(m.Agents(), func(models.Agent) int { return width }),
		actions:      newDigits(m.Agents(), func(a models.Agent) int { return len(a.Actions) }),
		observations: newDigits(m.Agents(), func(a models.Agent) int { return len(a.Observations) }),
	}
	for range p.steps + 1 {
		p.mass = append(p.mass, p.vector())
		p.values = append(p.values, p.vector())
	}
	return p
}

func (p *improver) vector() []float64 { return make([]float64, p.nodes.count*p.model.States()) }

// improve sweeps until that stops paying, and returns the team's value.
func (p *improver) improve(ctx context.Context) float64 {
	const patience, gain = 2, 1e-12
	value := math.Inf(-1)
	for stalls := 0; stalls < patience && ctx.Err() == nil; stalls++ {
		before := value
		value = p.sweep(ctx)
		if value > before+float64(gain*math.Abs(value)) {
			stalls = -1
		}
	}
	return value
}

func (p *improver) sweep(ctx context.Context) (value float64) {
	clear(p.mass[0])
	p.arrivals(beforeFirst, 0, 0, 0, func(state, _, joint int, chance float64) { p.mass[0][joint*p.model.States()+state] += chance })
	for t := 0; t < p.steps-1 && ctx.Err() == nil; t++ {
		p.advance(t)
	}
	order := p.random.Perm(len(p.team))
	for t := p.steps - 1; t >= 0 && ctx.Err() == nil; t-- {
		for _, agent := range order {
			p.improveLayer(t, agent)
		}
		p.evaluate(t)
	}
	for _, agent := range order {
		p.improveFirst(agent)
	}
	p.arrivals(beforeFirst, 0, 0, 0, func(state, _, joint int, chance float64) {
		value += float64(chance * p.values[0][joint*p.model.States()+state])
	})
	return value
}

// beforeFirst stands for the step that leads to the start.
const beforeFirst = -1

// arrivals calls visit with each state, joint observation and next joint node that a step can lead to.
func (p *improver) arrivals(t, joint, state, action int, visit func(state, observation, joint int, chance float64)) {
	arrive := func(state, sensor int, chance float64) {
		observations, probability := p.model.Readings(sensor)
		p.work += len(observations) * p.width
		for i, y := range observations {
			visit(state, int(y), p.successor(t, joint, int(y)), chance*probability[i])
		}
	}
	if t == beforeFirst {
		for state, chance := range p.model.Start() {
			if chance > 0 {
				arrive(state, p.model.FirstSensor(state), chance)
			}
		}
		return
	}
	next, probability, _ := p.model.Moves(state, action)
	for i, j := range next {
		arrive(int(j), p.model.Sensor(action, int(j)), probability[i])
	}
}

func (p *improver) successor(t, joint, observation int) (next int) {
	for agent, l := range p.team {
		choices := l.first
		if t != beforeFirst {
			choices = l.nodes[t][p.nodes.of(agent, joint)].next
		}
		next += p.nodes.places[agent] * choices[p.observations.of(agent, observation)]
	}
	return next
}

func (p *improver) actionOf(t, joint int) (action int) {
	for agent, l := range p.team {
		action += p.actions.places[agent] * l.nodes[t][p.nodes.of(agent, joint)].action
	}
	return action
}

// advance finds the distribution at the step after t.
func (p *improver) advance(t int) {
	states, later := p.model.States(), p.mass[t+1]
	clear(later)
	for i, mass := range p.mass[t] {
		if mass > 0 {
			p.arrivals(t, i/states, i%states, p.actionOf(t, i/states), func(state, _, joint int, chance float64) {
				later[joint*states+state] += float64(mass * chance)
			})
		}
	}
}

// evaluate finds the values at a step from those at the next.
func (p *improver) evaluate(t int) {
	states := p.model.States()
	for i := range p.values[t] {
		action, future := p.actionOf(t, i/states), 0.0
		p.arrivals(t, i/states, i%states, action, func(state, _, joint int, chance float64) {
			future += float64(chance * p.values[t+1][joint*states+state])
		})
		p.values[t][i] = p.model.Reward(i%states, action) + float64(p.discount*future)
	}
}

// A situation is a joint node and a state, with its weight.
type situation struct {
	joint, state int
	weight       float64
}

// improveLayer improves one agent's nodes at a step. A node that is not reached, or that has become
// like another, is made the best reply to a narrower set of situations, so that the layer before can tell those apart.
func (p *improver) improveLayer(t, agent int) {
	states, layer := p.model.States(), p.team[agent].nodes[t]
	reached := make([][]situation, p.width)
	for i, mass := range p.mass[t] {
		if q := p.nodes.of(agent, i/states); mass > 0 {
			reached[q] = append(reached[q], situation{i / states, i % states, mass})
		}
	}
	var spare []int
	for q := range layer {
		if len(reached[q]) > 0 {
			layer[q] = p.bestReply(t, agent, reached[q])
		}
		twin := slices.IndexFunc(layer[:q], func(n node) bool { return n.action == layer[q].action && slices.Equal(n.next, layer[q].next) })
		if len(reached[q]) == 0 {
			spare = append(spare, q)
		} else if twin >= 0 && !slices.Contains(spare, twin) {
			p.redirect(t, agent, q, twin)
			spare = append(spare, q)
		}
	}
	for _, q := range spare {
		layer[q] = p.bestReply(t, agent, p.probe(t, agent))
	}
}

// redirect sends all that goes to one of an agent's nodes at a step to another.
func (p *improver) redirect(t, agent, from, to int) {
	states, l := p.model.States(), &p.team[agent]
	for i, mass := range p.mass[t] {
		if p.nodes.of(agent, i/states) == from {
			p.mass[t][p.nodes.with(agent, i/states, to)*states+i%states] += mass
			p.mass[t][i] = 0
		}
	}
	redirected := func(next []int) []int {
		next = slices.Clone(next)
		for y := range next {
			if next[y] == from {
				next[y] = to
			}
		}
		return next
	}
	if t == 0 {
		l.first = redirected(l.first)
		return
	}
	for q, earlier := range l.nodes[t-1] {
		l.nodes[t-1][q].next = redirected(earlier.next)
	}
}

// bestReply returns the node that does best in some situations at a step, whichever of its own nodes they name.
func (p *improver) bestReply(t, agent int, situations []situation) (best node) {
	highest := math.Inf(-1)
	for u := range p.actions.sizes[agent] {
		value, scores := 0.0, p.newScores(agent)
		for _, s := range situations {
			action := p.actions.with(agent, p.actionOf(t, s.joint), u)
			value += float64(s.weight * p.model.Reward(s.state, action))
			if t < p.steps-1 {
				p.arrivals(t, s.joint, s.state, action, p.scorer(t, agent, s.weight*p.discount, scores))
			}
		}
		next, future := p.bestSuccessors(scores)
		if value+future > highest || best.next == nil {
			best, highest = node{u, next}, value+future
		}
	}
	return best
}

func (p *improver) improveFirst(agent int) {
	scores := p.newScores(agent)
	p.arrivals(beforeFirst, 0, 0, 0, p.scorer(beforeFirst, agent, 1, scores))
	p.team[agent].first, _ = p.bestSuccessors(scores)
}

// newScores returns room for the worth of each of an agent's next nodes, on each of its observations, at observation*width + node.
func (p *improver) newScores(agent int) []float64 {
	return make([]float64, p.observations.sizes[agent]*p.width)
}

// scorer returns a visitor of arrivals that adds to the scores.
func (p *improver) scorer(t, agent int, weight float64, scores []float64) func(state, observation, joint int, chance float64) {
	states := p.model.States()
	return func(state, observation, joint int, chance float64) {
		own := scores[p.observations.of(agent, observation)*p.width:][:p.width]
		values := p.values[t+1][p.nodes.with(agent, joint, 0)*states+state:]
		for q := range own {
			own[q] += float64(weight * chance * values[q*p.nodes.places[agent]*states])
		}
	}
}

func (p *improver) bestSuccessors(scores []float64) (next []int, total float64) {
	for own := range slices.Chunk(scores, p.width) {
		best := floats.MaxIdx(own)
		next = append(next, best)
		total += own[best]
	}
	return next, total
}
