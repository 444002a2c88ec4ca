package optimize

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
)

// LBFGSKind describes [LBFGS] to specs.
var LBFGSKind = Kind{Name: "lbfgs", Summary: "Limited-memory BFGS, which suits exact gradients.", Method: LBFGS{}, Schema: maxStepSchema}

// LBFGS takes its directions from limited-memory BFGS (Nocedal, 1980), and backtracks
// until the value rises. It trusts values, so it suits GAMP.
type LBFGS struct {
	// MaxStep caps a step's length, by default at 4.
	MaxStep float64 `json:"max_step"`
}

// lbfgsSteps is how many of its last moves L-BFGS learns the curvature from.
const lbfgsSteps = 10

type lbfgsMemory struct {
	// History holds each point followed by its gradient's negative: the method is stated for a minimum.
	History [][]float64
}

// Step implements [Method].
func (l LBFGS) Step(ctx context.Context, c *Climb) (*estimators.Estimate, error) {
	r, gradient := c.run, c.Here().Gradient
	last, _ := Recall[lbfgsMemory](c)
	downhill := floats.ScaleTo(make([]float64, len(gradient)), -1, gradient)
	history := slices.Concat(last.History, [][]float64{slices.Clone(c.Parameters()), downhill})
	history = history[max(0, len(history)-2*(lbfgsSteps+1)):]
	direction := quasiNewton(r, history)
	if direction == nil || !(r.Dot(direction, gradient) > 0) { // Start again from the gradient.
		history = history[len(history)-2:]
		direction = slices.Clone(gradient)
		if length := r.norm(direction); length > 0 {
			floats.Scale(1/length, direction)
		}
	}
	distance, arrived, err := backtrack(ctx, c, direction, min(1, cmp.Or(l.MaxStep, 4)/r.norm(direction)))
	c.move(direction, distance)
	if arrived == nil {
		c.forget()
	} else {
		Remember(c, lbfgsMemory{history})
	}
	return arrived, err
}

// quasiNewton returns the direction after a history of points and gradients, by the
// two-loop recursion, or nil if a step met no curvature. Gonum's has other bits on other processors.
func quasiNewton(r *run, history [][]float64) []float64 {
	type correction struct {
		moved, turned     []float64 // the changes in the point and in the gradient
		curvature, weight float64
	}
	change := func(i int) []float64 { return floats.SubTo(make([]float64, len(history[i])), history[i], history[i-2]) }
	var corrections []correction
	for i := 2; i < len(history); i += 2 {
		s := correction{moved: change(i), turned: change(i + 1)}
		if s.curvature = r.Dot(s.moved, s.turned); !(s.curvature > 0) {
			return nil
		}
		corrections = append(corrections, s)
	}
	if len(corrections) == 0 {
		return nil
	}
	direction := slices.Clone(history[len(history)-1])
	for i, s := range slices.Backward(corrections) {
		corrections[i].weight = r.Dot(s.moved, direction) / s.curvature
		r.AddScaled(direction, direction, -corrections[i].weight, s.turned)
	}
	last := corrections[len(corrections)-1]
	floats.Scale(last.curvature/r.Dot(last.turned, last.turned), direction)
	for _, s := range corrections {
		r.AddScaled(direction, direction, s.weight-r.Dot(s.turned, direction)/s.curvature, s.moved)
	}
	floats.Scale(-1, direction)
	return direction
}

// backtrack shortens a step until the penalised value rises, and returns it with
// the estimate there. If none does, it returns 0 and nil.
func backtrack(ctx context.Context, c *Climb, direction []float64, distance float64) (float64, *estimators.Estimate, error) {
	r := c.run
	for halvings := 0; c.Spare() > 0 && halvings <= maxHalvings; halvings++ {
		e, err := c.tryAlong(ctx, direction, distance)
		if err != nil {
			return 0, nil, err
		}
		// The step adds distance·growth to the parameters' squared norm.
		growth := float64(2*r.Dot(r.Parameters, direction)) + float64(distance*r.Dot(direction, direction))
		if e.Value-c.Here().Value > r.State.Penalty*distance*growth/2 {
			return distance, &e, nil
		}
		distance /= 3
	}
	return 0, nil, nil
}
