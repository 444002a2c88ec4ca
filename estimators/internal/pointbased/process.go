package pointbased

import (
	"context"
	"math"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/mdp"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
)

// A process is the points as an MDP. Its agent is told which point of each sum it is at, once it
// has chosen its action there. It knows more than the true agent, so its values are bounds,
// whatever the objective.
//
// Its states are the model's own, for a corner that is fixed and for what has left the space. Then
// comes one for each point and action, in the order of the table of bounds. Last is one for each
// sum.
type process struct {
	mdp.Process
	upper *Upper
	model *models.POMDP
	// isMet is by the model's states. Those that the points never lead to are left out, as they
	// would only loosen a bound that is cut short.
	isMet []bool
	// acts has the one choice of each point and action. It is instant if the action has no
	// lookahead, and goes to the point's base.
	acts      []mdp.Choice
	isInstant []bool
	// forks has the points of each sum, as the states of their first actions. Its choices are the
	// actions.
	forks []mdp.Choice
	// starts holds the forks of the space's starts.
	starts mdp.Choice
	next   []int32 // scratch
}

// newProcess takes the rewards of a model that has the space's moves, at least until the space's
// model has ended.
func (u *Upper) newProcess(m *models.POMDP) *process {
	p := &process{
		Process: mdp.Seen(m), upper: u, model: m,
		acts: make([]mdp.Choice, len(u.q)), isInstant: make([]bool, len(u.q)),
	}
	for _, region := range u.space.Regions {
		for place, state := range region.States {
			for action := 0; region.First+place < u.fixed && action < u.actions; action++ {
				taken := region.Transitions[action].Action
				next, chances, _ := m.Moves(int(state), taken)
				choice := mdp.Choice{Reward: m.Reward(int(state), taken), Next: next, Chances: chances}
				p.acts[(region.First+place)*u.actions+action] = choice
			}
		}
	}
	for _, point := range u.points {
		for action, ahead := range point.ahead {
			if column := point.row*u.actions + action; ahead != nil {
				p.acts[column] = p.act(point.belief, action, ahead)
			} else {
				p.acts[column], p.isInstant[column] = p.parts(point.base.columns, point.base.weights, action), true
			}
		}
	}
	for i, root := range u.roots {
		p.addFork(&p.starts, []int32{int32(root.row * u.actions)}, []float64{u.space.Starts[i].Belief.Total()})
	}
	p.findMet()
	return p
}

func (p *process) findMet() {
	p.isMet = make([]bool, p.model.States())
	var met []int32
	meet := func(c mdp.Choice) {
		for _, state := range c.Next {
			if int(state) < len(p.isMet) && !p.isMet[state] {
				p.isMet[state], met = true, append(met, state)
			}
		}
	}
	for _, c := range p.acts {
		meet(c)
	}
	for i := 0; i < len(met); i++ {
		for action := range p.Process.Choices(int(met[i])) {
			meet(p.Process.Choice(int(met[i]), action))
		}
	}
}

// parts returns the choice that takes one action at each point of a sum.
func (p *process) parts(columns []int32, weights []float64, action int) (c mdp.Choice) {
	total := samebits.Sum(weights)
	for i, column := range columns {
		c.Next = append(c.Next, int32(p.model.States()+action)+column)
		c.Chances = append(c.Chances, weights[i]/total)
	}
	return c
}

// addFork makes a sum a state, and lets a choice lead there.
func (p *process) addFork(from *mdp.Choice, columns []int32, weights []float64) {
	from.Next = append(from.Next, int32(p.States()))
	from.Chances = append(from.Chances, samebits.Sum(weights))
	p.forks = append(p.forks, p.parts(columns, weights, 0))
}

func (p *process) act(b beliefs.Belief, action int, ahead *lookahead) (c mdp.Choice) {
	ended := p.upper.space.Ended
	action = b.Region.Transitions[action].Action
	for i, place := range b.Places {
		state := int(b.Region.States[place])
		c.Reward += float64(b.Mass[i] * p.model.Reward(state, action))
		next, chances, _ := p.model.Moves(state, action)
		for k, j := range next {
			if chance := b.Mass[i] * chances[k]; ended[j] && chance > 0 {
				c.Next, c.Chances = append(c.Next, j), append(c.Chances, chance)
			}
		}
	}
	for _, row := range ahead.rows {
		p.addFork(&c, ahead.columns[row.Columns:][:row.Count], ahead.weights[row.Weights:][:row.Count])
	}
	return c
}

func (p *process) firstFork() int { return p.model.States() + len(p.acts) }

func (p *process) States() int { return p.firstFork() + len(p.forks) }

func (p *process) Choices(state int) int {
	switch {
	case state < p.model.States() && p.isMet[state]:
		return p.Process.Choices(state)
	case state < p.model.States():
		return 0
	case state < p.firstFork():
		return 1
	default:
		return p.upper.actions
	}
}

func (p *process) Choice(state, choice int) mdp.Choice {
	switch {
	case state < p.model.States():
		return p.Process.Choice(state, choice)
	case state < p.firstFork():
		return p.acts[state-p.model.States()]
	}
	fork := p.forks[state-p.firstFork()]
	p.next = p.next[:0]
	for _, first := range fork.Next {
		p.next = append(p.next, first+int32(choice))
	}
	return mdp.Choice{Next: p.next, Chances: fork.Chances}
}

func (p *process) IsInstant(state int) bool {
	return state >= p.firstFork() || state >= p.model.States() && p.isInstant[state-p.model.States()]
}

// guess returns the policy that the table of bounds has.
func (p *process) guess() []int32 {
	u, policy := p.upper, make([]int32, p.States())
	for _, region := range u.space.Regions {
		for place, state := range region.States {
			policy[state] = int32(u.informed(region, int32(place)))
		}
	}
	bounds := make([]float64, u.actions)
	for i, fork := range p.forks {
		clear(bounds)
		for k, first := range fork.Next {
			u.kernels.AddScaled(bounds, bounds, fork.Chances[k], u.q[int(first)-p.model.States():][:u.actions])
		}
		policy[p.firstFork()+i] = int32(beliefs.Best(bounds))
	}
	return policy
}

// SolvingWork guesses the work of [Upper.Settle] or [Upper.BoundFor].
func (u *Upper) SolvingWork() int {
	const perChoice = 100
	return perChoice * (u.terms*u.actions/lookaheadTerms + u.terms + len(u.q) + u.space.Model.Entries())
}

// solve returns the bound at the start, and a table like the bounds' own, in the model's unit.
func (u *Upper) solve(ctx context.Context, m *models.POMDP, objective estimators.Objective) (bound float64, q []float64, err error) {
	// A horizon takes a pass for each step, where the other objectives take some tens in all.
	const usualOverrun, passes, mostOverrun = 10, 30, 100
	overrun := min(usualOverrun+objective.Horizon/passes, mostOverrun)
	p := u.newProcess(m)
	solution, err := mdp.Solve(ctx, p, mdp.Options{Objective: objective, Guess: p.guess(), Work: overrun * u.SolvingWork()})
	if err != nil {
		return 0, nil, err
	}
	u.space.Work += solution.Work
	return p.starts.Expected(solution.Values), solution.Values[m.States():p.firstFork()], nil
}

// Settle lowers the bounds as far as the present points allow. Sweeps take too long for that where
// the discount is near 1. The space must have no layers.
func (u *Upper) Settle(ctx context.Context) error {
	_, q, err := u.solve(ctx, u.space.Model, estimators.Discounted(u.space.Discount))
	for i, bound := range q {
		u.q[i] = min(u.q[i], bound/u.space.Unit)
	}
	u.measureDrops()
	return err
}

// BoundFor returns a value that no policy can pass, in a model that differs from the space's only
// in its rewards and in what follows the end. The objective may be any, and the result is in the
// model's own unit. The space must have no layers.
func (u *Upper) BoundFor(ctx context.Context, m *models.POMDP, objective estimators.Objective) (float64, error) {
	const mostRounds = 3
	least := math.Inf(1)
	for range mostRounds {
		bound, q, err := u.solve(ctx, m, objective)
		if err != nil {
			return least, err
		}
		if least = min(least, bound); !u.lookAheadByBest(q) {
			break
		}
	}
	return least, nil
}

// lookAheadByBest looks ahead from each point by the actions that a table puts first, and reports
// whether any of that was new. Those may never have seemed good under the space's own objective,
// and so may still be valued as if the state were seen.
func (u *Upper) lookAheadByBest(q []float64) (added bool) {
	const tie = 1e-9
	for _, p := range u.points {
		row := u.rowOf(q, p)
		best := highest(row)
		for action, bound := range row {
			isBest := bound == best || bound >= best-float64(tie*math.Abs(best))
			if isBest && p.ahead[action] == nil && !u.IsFull() {
				u.setAhead(p, action, u.lookAhead(p, action))
				added = true
			}
		}
	}
	return added
}
