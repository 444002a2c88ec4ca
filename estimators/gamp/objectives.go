package gamp

import (
	"context"

	"github.com/istate/istate/estimators/internal/chain"
)

func (e *Estimator) discounted(ctx context.Context) (float64, error) {
	c := e.chain
	q := e.withCoarse(equations{states: c.Classes().Reachable, discount: e.discount()})
	if _, err := e.solve(ctx, problem{q, c.Start, e.occupancy, c.Reward, e.values}); err != nil {
		return 0, err
	}
	c.Differentiate(e.occupancy, 1, e.discount(), e.values)
	return e.kernels.Dot(c.Start, e.values), nil
}

// average solves all the closed classes at once. In each, with u uniform over
// it, (I - P + 1u')x = r gives relative values whose mean is the class's
// average reward, and the transposed system gives its π from u.
func (e *Estimator) average(ctx context.Context) (float64, error) {
	c, classes := e.chain, e.chain.Classes()
	uniform := e.forward.right
	for _, class := range classes.Closed {
		fill(uniform, class, 1/float64(len(class)))
	}
	q := e.withCoarse(equations{states: classes.Recurrent, discount: 1, classes: classes.Closed})
	eliminated, err := e.solve(ctx, problem{q, uniform, e.occupancy, c.Reward, e.values})
	if err != nil {
		return 0, err
	}
	gains := make([]float64, len(classes.Closed))
	if eliminated {
		for i, class := range classes.Closed {
			gains[i] = expectation(c.Reward, e.occupancy, class)
		}
	} else {
		e.correctedGains(gains, classes.Closed)
	}
	value := gains[0]
	if len(gains) > 1 {
		if value, err = e.absorb(ctx, classes, gains); err != nil {
			return 0, err
		}
	}
	c.Differentiate(e.occupancy, 1, 1, e.values)
	return value, e.checkRounding(value)
}

// correctedGains gives each class's π'r less π' times x's residual, so that the two solves' errors multiply.
func (e *Estimator) correctedGains(gains []float64, classes [][]int32) {
	c := e.chain
	c.Backward(e.backward.product, e.values)
	for i, class := range classes {
		gains[i] = mean(e.values, class)
		correction := 0.0
		for _, state := range class {
			correction += float64(e.occupancy[state] * (c.Reward[state] + e.backward.product[state] - e.values[state] - gains[i]))
		}
		gains[i] += correction
	}
}

// absorb handles several closed classes. It weighs each one's π by the chance
// of ending there, and adds the gradient of those chances: v'·∇P·g, where v
// counts the visits to transient states and g is each state's eventual gain.
func (e *Estimator) absorb(ctx context.Context, classes *chain.Classes, gains []float64) (float64, error) {
	c := e.chain
	if e.visits == nil {
		e.visits, e.gain = e.vector(), e.vector()
	}
	settled, inflow := e.vector(), e.vector()
	for i, class := range classes.Closed {
		fill(settled, class, gains[i])
	}
	c.Backward(inflow, settled)
	if _, err := e.solve(ctx, problem{equations{states: classes.Transient, discount: 1}, c.Start, e.visits, inflow, e.gain}); err != nil {
		return 0, err
	}
	e.kernels.AddScaled(settled, settled, 1, e.gain)
	c.Differentiate(e.visits, 0, 1, settled)

	c.Forward(inflow, e.visits)
	value := 0.0
	for i, class := range classes.Closed {
		chance := sum(inflow, class) + sum(c.Start, class)
		value += float64(chance * gains[i])
		for _, state := range class {
			e.occupancy[state] *= chance
		}
	}
	return value, nil
}

func fill(x []float64, states []int32, value float64) {
	for _, state := range states {
		x[state] = value
	}
}

func sum(x []float64, states []int32) float64 {
	var a, b, c, d float64 // One sum would wait on itself.
	for ; len(states) >= 4; states = states[4:] {
		a, b, c, d = a+x[states[0]], b+x[states[1]], c+x[states[2]], d+x[states[3]]
	}
	for _, state := range states {
		a += x[state]
	}
	return (a + b) + (c + d)
}

func mean(x []float64, states []int32) float64 { return sum(x, states) / float64(len(states)) }

func expectation(x, chances []float64, states []int32) (sum float64) {
	for _, state := range states {
		sum += float64(chances[state] * x[state])
	}
	return sum
}
