package hidden

import "math"

// A product is one of so many factors that a float64 could not hold it.
type product struct {
	fraction float64
	exponent int
}

// certain is the product of nothing.
var certain = product{fraction: 1}

func (p *product) times(factor float64) {
	const small, large = 1e-100, 1e100
	p.fraction *= factor
	if p.fraction < small || p.fraction > large {
		p.rescale()
	}
}

func (p *product) rescale() {
	fraction, exponent := math.Frexp(p.fraction)
	p.fraction = fraction
	p.exponent += exponent
}

// log is good to five digits, which is all that comparing likelihoods needs, and is far quicker than samebits.Log.
func (p product) log() float64 {
	p.rescale()
	z := (p.fraction - 1) / (p.fraction + 1)
	series := 0.0
	for odd := 9.0; odd > 0; odd -= 2 {
		series = 1/odd + float64(series*z*z)
	}
	return float64(2*z*series) + float64(math.Ln2*float64(p.exponent))
}
