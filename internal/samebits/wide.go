package samebits

import "math"

// A wide is a number with about twice the digits of a float64: high is the number rounded, and low is what that lost.
type wide struct{ high, low float64 }

// exactSum and exactProduct lose nothing.
func exactSum(x, y float64) wide {
	sum := x + y
	ofY := sum - x
	return wide{sum, (x - (sum - ofY)) + (y - ofY)}
}

func exactProduct(x, y float64) wide {
	product := float64(x * y)
	return wide{product, math.FMA(x, y, -product)}
}

func (x wide) plus(y wide) wide {
	sum := exactSum(x.high, y.high)
	return exactSum(sum.high, sum.low+(x.low+y.low))
}

func (x wide) times(y wide) wide {
	product := exactProduct(x.high, y.high)
	return exactSum(product.high, product.low+(float64(x.high*y.low)+float64(x.low*y.high)))
}

func (x wide) over(y wide) wide {
	quotient := x.high / y.high
	rest := x.plus(y.times(wide{high: -quotient}))
	return exactSum(quotient, rest.high/y.high)
}
