package solve

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/families"
	"github.com/istate/istate/estimators/internal/testbed"
)

// enoughIStates returns a limit that does not bind. Under a horizon a controller may have to count the steps, and much else.
func enoughIStates(p families.Problem) int {
	if p.Objective.Horizon > 0 {
		return 1 << 15
	}
	return usualIStates
}

// faultOf says what is wrong with the outcome of a search, or returns "".
func faultOf(f families.Family, p families.Problem, got Outcome, err error) string {
	if err != nil {
		return err.Error()
	}
	const nearEnough, rounding, zero = 1e-3, 1e-7, 1e-30
	value, bound, size := got.Best.Value, got.Best.UpperBound, math.Abs(p.Optimum)+zero
	switch {
	case value > p.Optimum+rounding*size:
		return "the value is above the optimum"
	case bound < p.Optimum-rounding*size:
		return "the bound is below the optimum"
	case math.IsInf(bound, 1):
		return "there is no bound"
	case got.Certified && bound-value > 1e-4*math.Abs(value):
		return "an open gap is certified"
	case f.Seen && !got.Certified:
		return "the state is seen, but the value is not certified"
	case value < p.Optimum-nearEnough*size:
		return "the value is more than 0.1% below the optimum"
	default:
		return ""
	}
}

func TestItSolvesEachFamily(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector, and has only one goroutine")
	}
	for _, family := range families.All {
		t.Run(family.Name, func(t *testing.T) {
			t.Parallel()
			seeds := uint64(6)
			if family.Name == "long-horizon" { // Each may take some seconds.
				seeds = 2
			}
			for seed := range seeds {
				p := family.Problem(seed)
				got, err := Search(t.Context(), p.Model, Options{Objective: p.Objective, IStates: enoughIStates(p), Evaluations: 4000})
				if fault := faultOf(family, p, got, err); fault != "" {
					t.Fatalf("seed %d, %+v: %s: it gives %v under %v, for %v", seed, p.Objective, fault, got.Best.Value, got.Best.UpperBound, p.Optimum)
				}
				if scored := testbed.Must(gamp.Value(t.Context(), p.Model, got.Best.Policy, p.Objective)); math.Abs(scored-got.Best.Value) > 1e-11*math.Abs(scored) {
					t.Errorf("seed %d, %+v: the controller is said to be worth %v, but is worth %v", seed, p.Objective, got.Best.Value, scored)
				}
			}
		})
	}
}

// A tally counts how a family's problems went.
type tally struct {
	wrong, certified int
	// slowest is the longest that any took to come within 0.1% of its optimum.
	slowest time.Duration
}

// solveFamily gives each of some problems so long on one core, or four times that under a horizon.
func solveFamily(b *testing.B, f families.Family, from, to uint64, limit time.Duration, s *settings) (t tally) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for seed := from; seed < to; seed++ {
		p, own := f.Problem(seed), limit
		if p.Objective.Horizon > 0 {
			own *= 4
		}
		began, reached := time.Now(), false
		observe := func(r Result) {
			if !reached && r.Value >= p.Optimum-1e-3*math.Abs(p.Optimum) {
				reached, t.slowest = true, max(t.slowest, time.Since(began))
			}
		}
		ctx, cancel := context.WithTimeout(b.Context(), own)
		got, err := Search(ctx, p.Model, Options{Objective: p.Objective, IStates: enoughIStates(p), Observe: observe, settings: s})
		cancel()
		if fault := faultOf(f, p, got, err); fault != "" {
			t.wrong++
			b.Logf("%s %d, %+v: %s: it gives %v under %v, for %v", f.Name, seed, p.Objective, fault, got.Best.Value, got.Best.UpperBound, p.Optimum)
		}
		if got.Certified {
			t.certified++
		}
	}
	return t
}

// BenchmarkFamilies prints how the search does on problems that no test uses.
func BenchmarkFamilies(b *testing.B) {
	const first, count = 1000, 20
	fmt.Println("\n| Family | Wrong | Certified | Most seconds to 0.1% |\n|---|--:|--:|--:|")
	for _, family := range families.All {
		t := solveFamily(b, family, first, first+count, 5*time.Second, nil)
		fmt.Printf("| %s | %d | %d | %.2f |\n", family.Name, t.wrong, t.certified, t.slowest.Seconds())
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(count, "problems-each")
}
