package experience

import (
	"math"

	"github.com/istate/istate/internal/samebits"
)

// A Tally sums up independent samples of a value.
type Tally struct {
	Count int
	Mean  float64
	// Unfinished counts the samples that are returns cut short by the end of the steps.
	Unfinished int

	// spread is the root of the sum of the squared deviations. The sum itself might overflow.
	spread float64
}

// Add takes a sample, by Welford's method.
func (t *Tally) Add(sample float64) {
	t.Count++
	deviation := sample - t.Mean
	t.Mean += deviation / float64(t.Count)
	t.spread = samebits.Hypot(t.spread, deviation*math.Sqrt(float64(t.Count-1)/float64(t.Count)))
}

// StandardError returns that of the mean, or NaN if there are not two samples.
func (t Tally) StandardError() float64 {
	return t.spread / math.Sqrt(float64(t.Count)*float64(t.Count-1))
}
