package solve

import (
	"context"
	"fmt"
	"math"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/models"
)

// A landscape is what an attempt climbs. It may differ from the problem, on which every controller is scored.
type landscape struct {
	model     *models.POMDP
	objective estimators.Objective
}

// landscapes returns those that attempts climb in turn, given the problem's model with its rewards tamed in various ways.
func (p problem) landscapes(tamed []*models.POMDP) (all []landscape, err error) {
	if !p.objective.Total {
		for _, m := range tamed {
			all = append(all, landscape{m, p.objective})
		}
		return all, nil
	}
	// A climb's controller makes every choice with some chance, so it has no total if there is a dead end.
	// Those become ends with a penalty. How large that must be to keep the controller away is not known.
	if !p.model.AlwaysEnds() {
		original := tamed[0]
		tamed = nil
		for _, times := range []float64{0x1p9, 0x1p16, 0x1p24} {
			m, err := endingAtDeadEnds(original, p.model.CanEnd(), max(-times*original.RewardRange().Size(), -math.MaxFloat64))
			if err != nil {
				return nil, err
			}
			tamed = append(tamed, m)
		}
	}
	// A random start can take too long to end for its total to be solved for. A discount has no such limit.
	const nearlyTotal = 0.995
	for _, m := range tamed {
		all = append(all, landscape{m, p.objective}, landscape{m, estimators.Discounted(nearlyTotal)})
	}
	return all, nil
}

// endingAtDeadEnds returns the model in which the states that cannot end are absorbing, and pay a penalty when they are entered.
func endingAtDeadEnds(m *models.POMDP, canEnd []bool, penalty float64) (*models.POMDP, error) {
	read := func(sensor int, see func(int, float64)) {
		observations, probability := m.Readings(sensor)
		for i, y := range observations {
			see(int(y), probability[i])
		}
	}
	return models.New(models.Definition{
		States: m.States(), Agents: m.Agents(), Discount: 1,
		Start: func(in func(int, float64)) {
			for state, p := range m.Start() {
				in(state, p)
			}
		},
		Move: func(state, action int, to func(int, float64, float64)) {
			if !canEnd[state] {
				to(state, 1, 0)
				return
			}
			next, probability, reward := m.Moves(state, action)
			for i, j := range next {
				if canEnd[j] {
					to(int(j), probability[i], reward[i])
				} else {
					to(int(j), probability[i], penalty)
				}
			}
		},
		Observe:      func(state int, see func(int, float64)) { read(m.FirstSensor(state), see) },
		ObserveAfter: func(action, state int, see func(int, float64)) { read(m.Sensor(action, state), see) },
	})
}

// An UnboundedError reports a model whose total has no maximum.
type UnboundedError struct {
	// Gain is the average reward of a policy that need never end.
	Gain float64
}

func (e *UnboundedError) Error() string {
	return fmt.Sprintf("the total has no maximum: a policy that never ends earns %.6g a step, for ever; use a discount, a horizon or the average", e.Gain)
}

// checkBounded takes a policy that may never end. If it gains by that, ever longer episodes are ever better.
func (p problem) checkBounded(ctx context.Context, endless *models.Policy) error {
	const rounding = 1e-9
	gain, err := gamp.Value(ctx, p.model, endless, estimators.Objective{})
	if err == nil && gain > rounding*p.model.RewardRange().Size() {
		return &UnboundedError{Gain: gain}
	}
	return linear.UnlessUnconverged(err)
}
