package optimize

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// A Climb is what a [Method] sees of a run during one step.
type Climb struct{ run *run }

// Parameters returns where the run stands. A method moves by writing in it.
func (c *Climb) Parameters() []float64 { return c.run.Parameters }

// Here returns the estimate at the start of the step, which must not be changed.
// Its gradient includes any penalty, and is scaled to a moderate size if the rewards are extreme.
func (c *Climb) Here() estimators.Estimate { return c.run.Here }

// Policy returns a policy of the parameters' shape, or nil if the run's settings gave none.
func (c *Climb) Policy() *models.Policy { return c.run.Policy }

// Spare returns how many more times Try may be called. One evaluation is kept for the point that the step ends on.
func (c *Climb) Spare() int { return c.run.left() - 1 }

// Try estimates at other parameters. It uses the random numbers of [Climb.Here], so that the two differ by less noise.
func (c *Climb) Try(ctx context.Context, parameters []float64) (estimators.Estimate, error) {
	if c.Spare() < 1 {
		return estimators.Estimate{}, errors.New("the optimizer tried a point with no evaluation to spare")
	}
	return c.run.estimate(ctx, parameters, len(c.run.Curve)-1)
}

// tryAlong estimates at Parameters + distance·direction.
func (c *Climb) tryAlong(ctx context.Context, direction []float64, distance float64) (estimators.Estimate, error) {
	at := make([]float64, len(direction))
	c.run.AddScaled(at, c.run.Parameters, distance, direction)
	return c.Try(ctx, at)
}

// move adds distance·direction to the parameters.
func (c *Climb) move(direction []float64, distance float64) {
	c.run.AddScaled(c.run.Parameters, c.run.Parameters, distance, direction)
}

// Remember keeps a method's memory in the run's state until its next step. M is a struct whose fields are
// exported, and each a float64, an int or a []float64; the last may be a [][]float64. It panics on any other.
// The method must not change the slices afterwards.
func Remember[M any](c *Climb, memory M) {
	vectors, scalars := [][]float64{}, []float64{}
	for _, field := range reflect.ValueOf(&memory).Elem().Fields() {
		switch field := field.Addr().Interface().(type) {
		case *float64:
			scalars = append(scalars, *field)
		case *int:
			scalars = append(scalars, float64(*field))
		case *[]float64:
			vectors = append(vectors, *field)
		case *[][]float64:
			vectors = append(vectors, *field...)
		default:
			panic(fmt.Sprintf("an optimizer cannot remember a %v", reflect.TypeOf(field).Elem()))
		}
	}
	c.run.Vectors, c.run.Scalars = vectors, scalars
}

// Recall returns a copy of what the method last remembered. Found is false at the
// first step, and when the run starts the method afresh because the rewards have changed in size.
func Recall[M any](c *Climb) (memory M, found bool) {
	vectors, scalars := c.run.Vectors, c.run.Scalars
	if len(vectors)+len(scalars) == 0 {
		return memory, false
	}
	for _, field := range reflect.ValueOf(&memory).Elem().Fields() {
		switch field := field.Addr().Interface().(type) {
		case *float64:
			*field, scalars = scalars[0], scalars[1:]
		case *int:
			*field, scalars = int(scalars[0]), scalars[1:]
		case *[]float64:
			*field, vectors = slices.Clone(vectors[0]), vectors[1:]
		case *[][]float64:
			for _, vector := range vectors {
				*field = append(*field, slices.Clone(vector))
			}
		}
	}
	return memory, true
}

// forget makes the method's next step its first.
func (c *Climb) forget() { c.run.Vectors, c.run.Scalars = nil, nil }
