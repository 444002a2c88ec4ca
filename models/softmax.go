package models

import "math"

// A logit this far below the largest gets probability zero. It would be under
// 2^-52, lost beside the largest in any sum, and a source of slow denormals.
const negligibleLogit = -36

// Softmax turns logits into probabilities, in place. It gives the same bits on every CPU.
func Softmax(logits []float64) {
	largest := logits[0]
	for _, logit := range logits[1:] {
		largest = max(largest, logit)
	}
	sum := 0.0
	for i, logit := range logits {
		logits[i] = exp(logit - largest)
		sum += logits[i]
	}
	scale := 1 / sum
	for i := range logits {
		logits[i] *= scale
	}
}

// exp returns e^x for x ≤ 0. It is less exact than samebits.Exp, and far quicker.
// Each product is converted so that no compiler fuses it with a sum.
func exp(x float64) float64 {
	if x < negligibleLogit {
		return 0
	}
	const (
		ln2High = 0x1.62e42feep-1 // Its product with a small whole number is exact.
		ln2Low  = math.Ln2 - ln2High
	)
	k := float64(int(float64(x*math.Log2E) - 0.5))
	r := (x - float64(k*ln2High)) - float64(k*ln2Low)

	// The Taylor series to r^13, in Estrin's form for its short chains. |r| ≤ ln(2)/2.
	r2 := r * r
	r4 := r2 * r2
	p2 := (1.0/2 + float64(r*(1.0/6))) + float64(r2*(1.0/24+float64(r*(1.0/120))))
	p6 := (1.0/720 + float64(r*(1.0/5040))) + float64(r2*(1.0/40320+float64(r*(1.0/362880))))
	p10 := (1.0/3628800 + float64(r*(1.0/39916800))) + float64(r2*(1.0/479001600+float64(r*(1.0/6227020800))))
	series := 1 + (r + float64(r2*(p2+float64(r4*(p6+float64(r4*p10))))))
	return series * math.Float64frombits(uint64(1023+int(k))<<52)
}
