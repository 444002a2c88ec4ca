package samebits

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func near(t *testing.T, what string, got, want, tolerance float64, arguments ...float64) {
	t.Helper()
	if Bits(got) != Bits(want) && !(math.Abs(got-want) <= tolerance*math.Abs(want) && want != 0) {
		t.Fatalf("%s%v is %v, want %v", what, arguments, got, want)
	}
}

func TestElementaryFunctionsAgreeWithMath(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		x, y := math.Exp(30*random.NormFloat64()), 3*random.NormFloat64()
		nearOne := 1 + (random.Float64()-0.5)*math.Exp(-30*random.Float64())
		near(t, "Log", Log(x), math.Log(x), 3e-16, x)
		near(t, "Log", Log(nearOne), math.Log(nearOne), 3e-16, nearOne)
		near(t, "Log2", Log2(x), math.Log(x)/math.Ln2, 6e-16, x)
		near(t, "Log10", Log10(x), math.Log(x)/math.Ln10, 6e-16, x)
		near(t, "Exp", Exp(40*y), math.Exp(40*y), 5e-16, 40*y)
		near(t, "Pow", Pow(nearOne, y), math.Pow(nearOne, y), 2e-15, nearOne, y)
		near(t, "Hypot", Hypot(x, y), math.Hypot(x, y), 5e-16, x, y)
		near(t, "Atan2", Atan2(x, math.Abs(y)), math.Atan2(x, math.Abs(y)), 1e-15, x, y)
	}
}

func TestSpecialValues(t *testing.T) {
	special := []float64{0, math.Copysign(0, -1), 1, -1, 2, -2, -3, 0.5, 1e300, -1e300, math.Inf(1), math.Inf(-1), math.NaN()}
	for _, x := range special {
		near(t, "Log", Log(x), math.Log(x), 3e-16, x)
		near(t, "Exp", Exp(x), math.Exp(x), 3e-16, x)
		for _, y := range special {
			near(t, "Pow", Pow(x, y), math.Pow(x, y), 3e-16, x, y)
			near(t, "Hypot", Hypot(x, y), math.Hypot(x, y), 3e-16, x, y)
		}
	}
	near(t, "Log2", Log2(math.SmallestNonzeroFloat64), -1074, 0)
}

func TestExactResultsAreExact(t *testing.T) {
	for base := int64(-40); base <= 40; base++ {
		for power := range int64(54) {
			if want, accuracy := new(big.Int).Exp(big.NewInt(base), big.NewInt(power), nil).Float64(); accuracy == big.Exact {
				near(t, "Pow", Pow(float64(base), float64(power)), want, 0, float64(base), float64(power))
			}
		}
	}
	for power := -300; power <= 300; power++ {
		near(t, "Log10", Log10(math.Pow10(power)), float64(power), 0, float64(power))
		near(t, "Log2", Log2(math.Ldexp(1, power)), float64(power), 0, float64(power))
	}
}

func TestSumsAgreeWithGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := 2; n < 100; n++ {
		x := make([]float64, n)
		for i := range x {
			x[i] = 1e6 + random.NormFloat64()
		}
		near(t, "Mean", Mean(x), stat.Mean(x, nil), 1e-14)
		near(t, "Variance", Variance(x), stat.Variance(x, nil), 1e-13)
		floats.Scale(1e200, x)
		near(t, "Norm", Norm(x), floats.Norm(x, 2), 1e-14)
	}
}

func TestStudentAgreesWithGonum(t *testing.T) {
	for _, freedom := range []float64{1, 1.3, 2, 3, 9, 17.5, 49, 50, 400, 20_000} {
		for _, reach := range []float64{1e-3, 0.3, 1, 1.7, 1.8, 2.5, 6, 30} {
			want := mathext.RegIncBeta(freedom/2, 0.5, freedom/(freedom+reach*reach))
			near(t, "StudentTails", StudentTails(-reach, freedom), want, 1e-8, reach, freedom)
		}
		near(t, "StudentReach", StudentReach(0.05, freedom), distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975), 1e-9, freedom)
		near(t, "StudentTails", StudentTails(0, freedom), 1, 0, freedom)
	}
	for _, reach := range []float64{1e-9, 0.5, 3, 1e9, 1e200} { // With one degree of freedom it is Cauchy's distribution.
		near(t, "StudentTails", StudentTails(reach, 1), 2*math.Atan(1/reach)/math.Pi, 1e-14, reach)
	}
}

func TestDrawsFollowTheirDistributions(t *testing.T) {
	const n = 50_000
	for name, c := range map[string]struct {
		draw       func(*rand.Rand) float64
		cumulative func(float64) float64
	}{
		"normal":      {Normal, distuv.UnitNormal.CDF},
		"exponential": {Exponential, distuv.Exponential{Rate: 1}.CDF},
	} {
		random, draws := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
		for i := range draws {
			draws[i] = c.draw(random)
		}
		slices.Sort(draws)
		for i, x := range draws {
			if math.Abs(c.cumulative(x)-float64(i)/n) > 1.95/math.Sqrt(n) { // Kolmogorov's bound, at one in a thousand
				t.Fatalf("%s: %d of %d draws are below %v", name, i, n, x)
			}
		}
	}
}
