package optimize

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/istate/istate/estimators"
)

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

func (a Adam) step(_ context.Context, r *run, here estimators.Estimate) (*estimators.Estimate, error) {
	rate, beta1, beta2, epsilon := cmp.Or(a.Rate, 0.1), cmp.Or(a.Beta1, 0.9), cmp.Or(a.Beta2, 0.99), r.inUnit(cmp.Or(a.Epsilon, 1e-12))
	if r.Vectors == nil {
		r.Vectors, r.Scalars = [][]float64{make([]float64, len(r.Parameters)), make([]float64, len(r.Parameters))}, []float64{1, 1}
	}
	first, second := slices.Clone(r.Vectors[0]), slices.Clone(r.Vectors[1])
	r.Vectors = [][]float64{first, second}
	r.Scalars[0] *= beta1
	r.Scalars[1] *= beta2
	firstBias, secondBias := 1-r.Scalars[0], 1-r.Scalars[1]
	for i, g := range here.Gradient {
		first[i] = float64(beta1*first[i]) + float64((1-beta1)*g)
		second[i] = float64(beta2*second[i]) + float64((1-beta2)*g*g)
		uphill := first[i] / firstBias / (math.Sqrt(second[i]/secondBias) + epsilon)
		r.Parameters[i] += float64(rate * (uphill - float64(a.Decay*r.Parameters[i])))
	}
	return nil, nil
}
