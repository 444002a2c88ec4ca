// Package samebits has the functions of math and gonum that stored results need, in forms that give the same bits
// on every processor. The originals do not: some are assembly, and on arm64 the compiler fuses the products of the rest.
//
// Each product here is converted, as in float64(x*y) + z, which forbids that.
package samebits

import "math"

var (
	ln2  = wide{math.Ln2, 2.3190468138462996e-17}
	ln10 = wide{math.Ln10, -2.1707562233822494e-16}
)

// Log is math.Log.
func Log(x float64) float64 { return logOver(x, wide{high: 1}) }

// Log2 is math.Log2.
func Log2(x float64) float64 { return logOver(x, ln2) }

// Log10 is math.Log10, but exact at powers of ten.
func Log10(x float64) float64 { return logOver(x, ln10) }

func logOver(x float64, divisor wide) float64 {
	if !(x > 0) || math.IsInf(x, 1) {
		return math.Log(x) //nolint:forbidigo // It is NaN or infinite.
	}
	return wideLog(x).over(divisor).high
}

// wideLog is good to about 20 digits. It sums the series of 2·artanh(s), where the fraction of x is (1+s)/(1-s).
func wideLog(x float64) wide {
	fraction, exponent := math.Frexp(x)
	if fraction < math.Sqrt2/2 {
		fraction += fraction
		exponent--
	}
	s := wide{high: fraction - 1}.over(exactSum(fraction, 1))
	square, tail := s.times(s), 0.0
	for odd := 29.0; odd >= 5; odd -= 2 {
		tail = float64(square.high * (1/odd + tail))
	}
	third := wide{high: 1}.over(wide{high: 3})
	half := s.plus(s.times(square).times(third.plus(wide{high: tail})))
	return ln2.times(wide{high: float64(exponent)}).plus(half.plus(half))
}

// beyondExp is a power at which e^x is infinite, and e^-x is zero.
const beyondExp = 750

// Exp is math.Exp.
func Exp(x float64) float64 {
	if !(math.Abs(x) < beyondExp) {
		return math.Exp(x) //nolint:forbidigo // It is NaN, infinite or zero.
	}
	return wideExp(wide{high: x})
}

// wideExp takes out a power of two, and sums Taylor's series for the rest.
func wideExp(x wide) float64 {
	twos := math.Round(x.high / math.Ln2)
	r := x.plus(ln2.times(wide{high: -twos}))
	tail := 0.0
	for n := 17.0; n >= 4; n-- {
		tail = float64(r.high / n * (1 + tail))
	}
	series := exactSum(1, tail)
	for n := 3.0; n >= 1; n-- {
		series = wide{high: 1}.plus(r.times(series).over(wide{high: n}))
	}
	return math.Ldexp(series.high, int(twos))
}

// Pow is math.Pow. A result that a float64 can hold is exact.
func Pow(x, y float64) float64 {
	rough := math.Pow(x, y) //nolint:forbidigo // It gives the sign, and the results that are not rounded.
	if x == 0 || math.Abs(x) == 1 || y == 0 || math.IsInf(x, 0) || math.IsInf(y, 0) || math.IsNaN(rough) {
		return rough
	}
	log := wideLog(math.Abs(x))
	if math.Abs(log.high*y) >= beyondExp {
		return rough
	}
	return math.Copysign(wideExp(log.times(wide{high: y})), rough)
}

// Hypot is math.Hypot.
func Hypot(x, y float64) float64 {
	if math.IsInf(x, 0) || math.IsInf(y, 0) {
		return math.Inf(1)
	}
	large, small := max(math.Abs(x), math.Abs(y)), min(math.Abs(x), math.Abs(y))
	if large == 0 {
		return 0
	}
	ratio := small / large
	return float64(large * math.Sqrt(1+float64(ratio*ratio)))
}

// Atan2 is math.Atan2, for finite arguments that are not negative and not both zero.
func Atan2(y, x float64) float64 {
	const halvings = 4 // of the angle, after which the series is short
	for range halvings {
		x += Hypot(x, y)
	}
	tangent, series := y/x, 0.0
	for odd := 17.0; odd >= 1; odd -= 2 {
		series = 1/odd - float64(series*tangent*tangent)
	}
	return float64(tangent * series * (1 << halvings))
}

// Bits is math.Float64bits, with one pattern for every NaN. Processors differ in the sign of those that they make.
func Bits(x float64) uint64 {
	if math.IsNaN(x) {
		x = math.NaN()
	}
	return math.Float64bits(x)
}
