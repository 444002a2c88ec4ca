package expr

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/internal/samebits"
)

// The functions of this file may change the slices that they are given. They return NaN where there is no answer.

// variance is the sample variance, and exactly 0 for equal values.
func variance(x []float64) float64 {
	floats.AddConst(-x[0], x)
	return samebits.Variance(x)
}

// deviation returns √(variance/divisor). It works in a unit near the values, whose squares may be out of range.
func deviation(x []float64, divisor float64) float64 {
	_, exponent := math.Frexp(max(slices.Max(x), -slices.Min(x)))
	for i := range x {
		x[i] = math.Ldexp(x[i], -exponent)
	}
	return math.Ldexp(math.Sqrt(variance(x)/divisor), exponent)
}

// StandardError returns that of the mean of at least two values.
func StandardError(values []float64) float64 {
	return deviation(slices.Clone(values), float64(len(values)))
}

// Margin returns half the width of Student's 95% confidence interval for the mean of at least two values.
func Margin(values []float64) float64 {
	return float64(samebits.StudentReach(0.05, float64(len(values)-1)) * StandardError(values))
}

func median(x []float64) float64 {
	slices.Sort(x)
	return (x[(len(x)-1)/2] + x[len(x)/2]) / 2
}

// quantile interpolates between the sorted values, as NumPy and R do by default. Gonum's Quantile has only other definitions.
func quantile(x []float64, p float64) float64 {
	slices.Sort(x)
	below, fraction := math.Modf(float64(p * float64(len(x)-1)))
	low := x[int(below)]
	if fraction == 0 || low == x[int(below)+1] {
		return low
	}
	return float64((1-fraction)*low) + float64(fraction*x[int(below)+1])
}

// interquartileMean leaves out a quarter of the values at each end, rounded down, as SciPy's trim_mean does.
func interquartileMean(x []float64) float64 {
	slices.Sort(x)
	cut := len(x) / 4
	return samebits.Mean(x[cut : len(x)-cut])
}

// welch is Welch's test of whether two independent samples have the same mean, whatever their variances.
func welch(a, b []float64) float64 {
	if len(a) < 2 || len(b) < 2 {
		return math.NaN()
	}
	errorA, errorB := StandardError(a), StandardError(b)
	both := samebits.Hypot(errorA, errorB)
	// The degrees of freedom are Welch and Satterthwaite's, from each sample's share of the variance.
	shareA := (errorA / both) * (errorA / both)
	shareB := (errorB / both) * (errorB / both)
	freedom := 1 / (shareA*shareA/float64(len(a)-1) + shareB*shareB/float64(len(b)-1))
	if both == 0 { // The means of equal values may be rounded differently.
		return samebits.StudentTails((a[0]-b[0])/both, freedom)
	}
	return samebits.StudentTails((samebits.Mean(a)-samebits.Mean(b))/both, freedom)
}

// zeroMean is Student's test of whether some differences have a mean of 0.
func zeroMean(differences []float64) float64 {
	if len(differences) < 2 {
		return math.NaN()
	}
	return samebits.StudentTails(samebits.Mean(differences)/StandardError(differences), float64(len(differences)-1))
}
