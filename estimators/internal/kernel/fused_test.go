package kernel

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func exactlyFused(x, y, z float32) float32 {
	exact := func(v float32) *big.Float { return big.NewFloat(float64(v)).SetPrec(1000) }
	sum := exact(x)
	rounded, _ := sum.Mul(sum, exact(y)).Add(sum, exact(z)).Float32()
	return rounded
}

func TestFusedRoundsOnce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	roundedTwice := 0
	for range 50_000 {
		// Two factors of 13 bits make a product that is often midway between float32s. A tiny term then decides which way it goes.
		factor := func() float32 { return float32(math.Ldexp(float64(1+random.IntN(1<<13)), -random.IntN(20))) }
		x, y := factor(), factor()
		z := float32(math.Ldexp((1+random.Float64())*float64(x)*float64(y), 10-random.IntN(90)))
		want := exactlyFused(x, y, z)
		if got := fused(x, y, z); got != want {
			t.Fatalf("%x·%x + %x gives %x, want %x", x, y, z, got, want)
		}
		if float32(math.FMA(float64(x), float64(y), float64(z))) != want {
			roundedTwice++
		}
	}
	if roundedTwice == 0 {
		t.Error("no case told one rounding from two")
	}
}
