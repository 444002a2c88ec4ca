package problem

import (
	"context"
	"math"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/mdp"
	"github.com/istate/istate/models"
)

// A total counts only for a policy that is sure to end. This file has what follows from that.

// isDeadEnd takes a state's total to an agent that sees it, and reports whether no policy is sure
// to end from there.
func isDeadEnd(total float64) bool { return math.IsInf(total, -1) }

// endingAtDeadEnds returns the model in which those are ends, and entering one pays as badly as
// anything can.
func (p *Problem) endingAtDeadEnds(m *models.POMDP, floor float64) (*models.POMDP, error) {
	penalty := max(floor*max(1, p.largestLoss()/p.ordinary), -math.MaxFloat64)
	ends := slices.Clone(m.Ended())
	for state, total := range p.Seen.Values {
		ends[state] = ends[state] || isDeadEnd(total)
	}
	return models.New(rewrite(m, ends, func(next int32, reward float64) float64 {
		if isDeadEnd(p.Seen.Values[next]) {
			return penalty
		}
		return reward
	}))
}

// tolling returns a function that makes a model in which each step before the end also costs a
// share of the largest loss. Under a discount, waiting for ever would otherwise beat any loss.
func (p *Problem) tolling(tamed func() (*models.POMDP, error), share float64) func() (*models.POMDP, error) {
	return func() (*models.POMDP, error) {
		m, err := tamed()
		if err != nil {
			return nil, err
		}
		toll := share * p.largestLoss()
		pay := func(_ int32, reward float64) float64 { return reward - toll }
		return models.New(rewrite(m, m.Ended(), pay))
	}
}

// largestLoss guesses the most that it may cost to come to the end. If nothing costs, it gives the
// size of what can be won.
func (p *Problem) largestLoss() float64 {
	outsize := firstFloor * p.ordinary
	loss := min(-p.Levelled.RewardRange().Low, outsize)
	for state, total := range p.Seen.Values {
		if p.isMet[state] && !isDeadEnd(total) {
			loss = max(loss, -total)
		}
	}
	_, won := p.Seen.FirstActions(p.Levelled)
	switch {
	case loss > 0:
		return loss
	case won > 0:
		return min(won, p.ordinary)
	default:
		return p.ordinary
	}
}

// fadingToTheEnd returns a first stand-in's fading, slight enough that it sees well past the end of
// a good episode.
func (p *Problem) fadingToTheEnd(ctx context.Context) float64 {
	const episodes = 16
	steps := mdp.Evaluate(ctx, timing{mdp.Seen(p.Model)}, p.Seen.Policy, 1-leastFading)
	usual := 0.0
	for state, chance := range p.Model.Start() {
		usual += float64(chance * steps.Values[state])
	}
	return max(min(firstFading, 1/(episodes*usual)), leastFading)
}

// timing is a process that pays 1 for each step.
type timing struct{ mdp.Process }

func (t timing) Choice(state, choice int) mdp.Choice {
	c := t.Process.Choice(state, choice)
	c.Reward = 1
	return c
}

// An Endless describes a policy that may never end.
type Endless struct {
	// Chance is that of never ending, and Gain is the average reward, or 0 if that is not clearly
	// positive.
	Chance, Gain float64
}

// Describe takes a policy that has no total.
func (p *Problem) Describe(ctx context.Context, policy *models.Policy) (e Endless, err error) {
	const rounding = 1e-9
	average := estimators.Objective{}
	if r := p.Model.RewardRange(); r.High > 0 {
		if e.Gain, err = gamp.Value(ctx, p.Model, policy, average); err != nil {
			return e, err
		}
		if e.Gain <= rounding*r.Size() {
			e.Gain = 0
		}
	}
	clock, err := p.clock()
	if err == nil {
		e.Chance, err = gamp.Value(ctx, clock, policy, average)
	}
	return e, err
}

// newClock returns the model that pays 1 for each step before the end.
func (p *Problem) newClock() (*models.POMDP, error) {
	return models.New(rewrite(p.Model, p.Model.Ended(), func(int32, float64) float64 { return 1 }))
}

// rewrite defines the model in which some states are ends, and each move from the others pays what
// a function says.
func rewrite(m *models.POMDP, ends []bool, pay func(next int32, reward float64) float64) models.Definition {
	read := func(sensor int, see func(int, float64)) {
		observations, chances := m.Readings(sensor)
		for i, y := range observations {
			see(int(y), chances[i])
		}
	}
	return models.Definition{
		States: m.States(), StateName: m.StateName, Agents: m.Agents(), Discount: 1,
		Decisions: models.Decisions{Allowed: m.Allows},
		Start: func(in func(int, float64)) {
			for state, chance := range m.Start() {
				in(state, chance)
			}
		},
		Move: func(state, action int, to func(int, float64, float64)) {
			if ends[state] {
				to(state, 1, 0)
				return
			}
			next, chances, paid := m.Moves(state, action)
			for i, j := range next {
				to(int(j), chances[i], pay(j, paid[i]))
			}
		},
		Observe:      func(state int, see func(int, float64)) { read(m.FirstSensor(state), see) },
		ObserveAfter: func(action, state int, see func(int, float64)) { read(m.Sensor(action, state), see) },
	}
}
