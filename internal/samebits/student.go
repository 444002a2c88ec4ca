package samebits

import "math"

// StudentTails returns the chance that Student's t is at least so far from 0. It keeps its digits far out in the tails.
func StudentTails(t, freedom float64) float64 {
	switch {
	case math.IsInf(t, 0):
		return 0
	case math.IsNaN(t) || !(freedom > 0):
		return math.NaN()
	}
	// The chance is the incomplete beta function I_x(freedom/2, 1/2), where x is the square of this cosine.
	radius := Hypot(t, math.Sqrt(freedom))
	cosine, sine := math.Sqrt(freedom)/radius, math.Abs(t)/radius
	a, x := float64(freedom/2), float64(cosine*cosine)
	front := float64(Pow(cosine, freedom) * sine * inverseBeta(a))
	if x < (a+1)/(a+2.5) { // Each side's fraction converges quickly on its own side of this.
		return front * betaFraction(a, 0.5, x) / a
	}
	return 1 - float64(2*front*betaFraction(0.5, a, float64(sine*sine)))
}

// StudentReach returns the t at which [StudentTails] is a given chance, which must be between 0 and 1.
func StudentReach(chance, freedom float64) float64 {
	// The tails are convex, so Newton's steps rise to the root and never pass it.
	for t := 0.0; ; {
		cosine := math.Sqrt(freedom) / Hypot(t, math.Sqrt(freedom))
		density := Pow(cosine, freedom+1) * inverseBeta(float64(freedom/2)) / math.Sqrt(freedom)
		step := (StudentTails(t, freedom) - chance) / density / 2
		t += float64(step)
		if !(step > 1e-10*t) {
			return t
		}
	}
}

// inverseBeta returns 1/B(a, 1/2), which is Γ(a+1/2)/Γ(a)/√π. It raises a to where Stirling's series holds.
func inverseBeta(a float64) float64 {
	ratio := 1.0
	for ; a < 25; a++ {
		ratio *= a / (a + 0.5)
	}
	series := 0.0
	for _, coefficient := range []float64{-31.0 / 18432, 17.0 / 14336, -1.0 / 640, 1.0 / 192, -1.0 / 8} {
		series = coefficient + series/(a*a)
	}
	return float64(ratio * math.Sqrt(a/math.Pi) * Exp(series/a))
}

// betaFraction returns the continued fraction in the incomplete beta function (DLMF 8.17.22), by Lentz's method.
func betaFraction(a, b, x float64) float64 {
	const mostPairs = 10_000
	value, numerators, denominators := 1.0, math.Inf(1), 1.0
	extend := func(term float64) (change float64) {
		numerators = 1 + term/numerators
		denominators = 1 / (1 + float64(term*denominators))
		change = float64(numerators * denominators)
		value *= change
		return change
	}
	for m := 0.0; m < mostPairs; m++ {
		odd := a + m + m + 1
		extend(-(a + m) * (a + b + m) * x / ((odd - 1) * odd))
		if change := extend((m + 1) * (b - m - 1) * x / (odd * (odd + 1))); math.Abs(change-1) < 1e-16 {
			break
		}
	}
	return value
}
