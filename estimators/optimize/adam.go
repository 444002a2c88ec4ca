package optimize

import (
	"cmp"
	"context"
	"math"

	"github.com/istate/istate/estimators"
)

// AdamKind describes [Adam] to specs.
var AdamKind = Kind{
	Name: "adam", Summary: "Adam, with decoupled weight decay.", Method: Adam{},
	Schema: `
		// The size of a step in each logit.
		rate: *0.1 | number & >0
		// The decays of the first and second moments.
		beta1: *0.9 | number & >0 & <1
		beta2: *0.99 | number & >0 & <1
		// What is added to the second moment's root, so as never to divide by zero.
		epsilon: *1e-12 | number & >0
		// Each step shrinks the logits by the fraction rate·decay.
		decay: *0 | number & >=0`,
}

// Adam is the method of Kingma and Ba (2015), with the decoupled weight decay
// of Loshchilov and Hutter (2019).
type Adam struct {
	// Rate is the size of a step in each parameter, by default 0.1.
	Rate float64
	// Beta1 and Beta2 are the decays of the first and second moments, in (0, 1).
	// They default to 0.9 and 0.99.
	Beta1, Beta2 float64
	// Epsilon defaults to 1e-12, since gradients here can be far smaller than in deep learning.
	// Up to that size it is relative to State.Unit.
	Epsilon float64
	// Decay shrinks the parameters by the fraction Rate·Decay at each step,
	// which keeps each within 1/Decay of zero.
	Decay float64
}

type adamMemory struct {
	// Mean and MeanSquare are the gradient's running moments.
	Mean, MeanSquare []float64
	// The moments began at zero, and these are the weights that the zeros still have.
	MeanBias, SquareBias float64
}

// Step implements [Method].
func (a Adam) Step(_ context.Context, c *Climb) (*estimators.Estimate, error) {
	rate, beta1, beta2 := cmp.Or(a.Rate, 0.1), cmp.Or(a.Beta1, 0.9), cmp.Or(a.Beta2, 0.99)
	epsilon := c.run.inUnit(cmp.Or(a.Epsilon, 1e-12))
	parameters := c.Parameters()
	m, found := Recall[adamMemory](c)
	if !found {
		m = adamMemory{Mean: make([]float64, len(parameters)), MeanSquare: make([]float64, len(parameters)), MeanBias: 1, SquareBias: 1}
	}
	m.MeanBias = float64(m.MeanBias * beta1)
	m.SquareBias = float64(m.SquareBias * beta2)
	for i, slope := range c.Here().Gradient {
		m.Mean[i] = float64(beta1*m.Mean[i]) + float64((1-beta1)*slope)
		m.MeanSquare[i] = float64(beta2*m.MeanSquare[i]) + float64((1-beta2)*slope*slope)
		uphill := m.Mean[i] / (1 - m.MeanBias) / (math.Sqrt(m.MeanSquare[i]/(1-m.SquareBias)) + epsilon)
		parameters[i] += float64(rate * (uphill - float64(a.Decay*parameters[i])))
	}
	Remember(c, m)
	return nil, nil
}
