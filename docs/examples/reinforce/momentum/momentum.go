// Package momentum is gradient ascent with momentum, on gradients scaled to a length of 1.
package momentum

import (
	"context"
	"embed"
	"math"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/optimize"
)

//go:embed *.go
var source embed.FS

// Kind describes the optimiser to istate. Adam has a rate too, and each keeps its own default.
var Kind = optimize.Kind{
	Name: "momentum", Summary: "Normalised gradient ascent with momentum.", Method: Method{}, Source: source,
	Schema: `
		// The length of each gradient's push.
		rate: *0.2 | number & >0
		// The share of the velocity that is kept at each step.
		inertia: *0.8 | number & >=0 & <1`,
}

// Method holds a value for each field of the schema.
type Method struct{ Rate, Inertia float64 }

// memory is all that the method keeps between steps. istate saves it, so that a run can resume.
type memory struct{ Velocity []float64 }

// Step implements optimize.Method.
func (m Method) Step(_ context.Context, c *optimize.Climb) (*estimators.Estimate, error) {
	parameters, gradient := c.Parameters(), c.Here().Gradient
	kept, found := optimize.Recall[memory](c)
	if !found {
		kept.Velocity = make([]float64, len(parameters))
	}
	length := math.SmallestNonzeroFloat64 // A sample that met no reward has no gradient.
	for _, slope := range gradient {
		length = math.Hypot(length, slope)
	}
	for i, slope := range gradient {
		kept.Velocity[i] = m.Inertia*kept.Velocity[i] + m.Rate*(slope/length)
		parameters[i] += kept.Velocity[i]
	}
	optimize.Remember(c, kept)
	return nil, nil
}
