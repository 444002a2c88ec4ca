package optimize

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	gonum "gonum.org/v1/gonum/optimize"

	"github.com/istate/istate/estimators"
)

// LBFGS takes its directions from gonum's limited-memory BFGS, and backtracks
// until the value rises. It trusts values, so it suits GAMP.
type LBFGS struct {
	// MaxStep caps a step's length, by default at 4.
	MaxStep float64
}

const lbfgsMemory = 10

func (l LBFGS) step(ctx context.Context, r *run, here estimators.Estimate) (*estimators.Estimate, error) {
	// gonum minimises, so it is given the gradient's negative.
	r.Vectors = append(r.Vectors, slices.Clone(r.Parameters), floats.ScaleTo(make([]float64, len(here.Gradient)), -1, here.Gradient))
	r.Vectors = r.Vectors[max(0, len(r.Vectors)-2*(lbfgsMemory+1)):]
	direction := replay(r.Vectors)
	if direction == nil || !(r.Dot(direction, here.Gradient) > 0) {
		r.Vectors, direction = r.Vectors[len(r.Vectors)-2:], slices.Clone(here.Gradient)
		if length := r.norm(direction); length > 0 {
			floats.Scale(1/length, direction)
		}
	}
	distance, known, err := r.backtrack(ctx, here, direction, min(1, cmp.Or(l.MaxStep, 4)/r.norm(direction)))
	if r.AddScaled(r.Parameters, r.Parameters, distance, direction); known == nil {
		r.Vectors = nil
	}
	return known, err
}

// replay returns the direction after a history of points and gradients, or nil
// if the last step met no curvature. gonum's own state cannot be checkpointed, so it is rebuilt each time.
func replay(history [][]float64) []float64 {
	if len(history) < 4 {
		return nil
	}
	method, direction := gonum.LBFGS{Store: lbfgsMemory}, make([]float64, len(history[0]))
	method.InitDirection(&gonum.Location{X: history[0], Gradient: history[1]}, direction)
	for i := 2; i < len(history); i += 2 {
		moved := floats.SubTo(direction, history[i], history[i-2])
		if !(floats.Dot(moved, history[i+1]) > floats.Dot(moved, history[i-1])) {
			return nil
		}
		method.NextDirection(&gonum.Location{X: history[i], Gradient: history[i+1]}, direction)
	}
	return direction
}

// backtrack shortens a step until the penalised value rises, and returns it with
// the estimate there. If none does, it returns 0 and nil.
func (r *run) backtrack(ctx context.Context, here estimators.Estimate, direction []float64, distance float64) (float64, *estimators.Estimate, error) {
	for halvings := 0; r.left() > 1 && halvings <= maxHalvings; halvings++ {
		e, err := r.along(ctx, direction, distance)
		if err != nil {
			return 0, nil, err
		}
		growth := float64(2*r.Dot(r.Parameters, direction)) + float64(distance*r.Dot(direction, direction))
		if e.Value-here.Value > r.State.Penalty*distance*growth/2 {
			return distance, &e, nil
		}
		distance /= 3
	}
	return 0, nil, nil
}
