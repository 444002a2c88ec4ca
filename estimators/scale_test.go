package estimators_test

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/belief"
	"github.com/istate/istate/estimators/exp"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/istate"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
)

// maze returns a square maze of about so many states, with every corridor running east and some crossings.
func maze(states int) *models.POMDP {
	side, random := int(math.Round(math.Sqrt(float64(states)/4))), testbed.Random(1)
	var drawing strings.Builder
	for row := range side {
		drawing.WriteString(strings.Repeat(".-", side-1) + ".\n")
		for column := 0; column < side && row < side-1; column++ {
			drawing.WriteString([]string{"| ", "  ", "  "}[min(column, random.IntN(3))])
		}
		drawing.WriteString("\n")
	}
	text := "S" + strings.TrimSpace(drawing.String())[1:]
	z := worlds.Maze{Map: testbed.Must(worlds.ParseMap(text[:len(text)-1] + "G")), ForwardStay: 0.11, ForwardDouble: 0.01, TurnStay: 0.05, TurnHalf: 0.05}
	z.Misread = [3][3]float64{{0, 0.05, 0.05}, {0.03, 0, 0.07}, {0.15, 0.15, 0}}
	return testbed.Must(z.Model())
}

// productTime returns the nanoseconds for one product by P, with one pass over the vector, and the live bytes.
func productTime(b *testing.B, m *models.POMDP, policy *models.Policy) (nanoseconds, bytes float64) {
	b.Helper()
	took := func(terms int) float64 {
		e := testbed.Must(gamp.New(m, policy, gamp.Options{Solver: gamp.Iteration, Terms: terms, Objective: estimators.Discounted(0.99)}))
		defer func() {
			bytes = liveHeap()
			runtime.KeepAlive(e)
		}()
		return fastest(3, func() { testbed.Must(e.Estimate(b.Context(), policy.Parameters(), 0)) })
	}
	terms := max(10, 2e7/(m.States()*policy.IStates()))
	return (took(1+terms) - took(1)) / float64(2*terms), bytes
}

// BenchmarkScaleStates gives GAMP's cost, with 5 I-states of degree 2, on ever larger mazes.
func BenchmarkScaleStates(b *testing.B) {
	for _, states := range []int{1e3, 1e4, 1e5, 1e6} {
		b.Run(fmt.Sprint(states), func(b *testing.B) {
			before := liveHeap()
			m := maze(states)
			took, bytes := productTime(b, m, sparse(m, 5, 2))
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(took/1e6, "ms/product")
			b.ReportMetric(took/float64(m.States()), "ns/state")
			b.ReportMetric((bytes-before)/float64(m.States()), "B/state")
		})
	}
}

// BenchmarkScaleWork gives each estimator's cost on Pentagon as the I-states, of degree 3, and the steps grow tenfold.
func BenchmarkScaleWork(b *testing.B) {
	m := builtin("pentagon")
	b.Run("GAMP", func(b *testing.B) {
		const rounds = 5 // The sizes take turns, so that a busy spell on the machine meets both.
		var small, large []float64
		for range rounds {
			took, _ := productTime(b, m, sparse(m, 20, 3))
			small = append(small, took)
			took, _ = productTime(b, m, sparse(m, 200, 3))
			large = append(large, took)
		}
		slices.Sort(small)
		slices.Sort(large)
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(small[rounds/2]/1e3, "µs/product-G=20")
		b.ReportMetric(large[rounds/2]/1e3, "µs/product-G=200")
		b.ReportMetric(large[rounds/2]/small[rounds/2], "x")
	})
	for _, c := range []struct {
		kind           string
		istates, steps int
	}{
		{"IState", 20, 2e6}, {"IState", 200, 2e6}, {"IState", 20, 2e7},
		{"Exp", 20, 1e6}, {"Exp", 200, 1e6}, {"Exp", 20, 1e7}, {"Exp", 40, 2e5}, {"Exp", 400, 2e5},
		{"Belief", 1, 2e5}, {"Belief", 1, 2e6},
	} {
		b.Run(fmt.Sprintf("%s/G=%d/T=%d", c.kind, c.istates, c.steps), func(b *testing.B) {
			before, policy, sampling := liveHeap(), sparse(m, c.istates, 3), estimators.Sampling{Steps: int64(c.steps), Beta: beta}
			var e estimators.Estimator
			switch c.kind {
			case "IState":
				e = testbed.Must(istate.New(m, policy, sampling))
			case "Exp":
				policy.Memory = models.Expected
				e = testbed.Must(exp.New(m, policy, sampling))
			default:
				policy = models.NewBeliefPolicy(m.Joint(), m.States())
				e = testbed.Must(belief.New(m, policy, sampling))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(timeStep(b, e, policy), "ns/step")
			b.ReportMetric((liveHeap()-before)/1e6, "MB-live")
			runtime.KeepAlive(e)
		})
	}
}

// An estimate allocates its gradient and little else, however many steps it takes.
func TestInnerLoopsDoNotAllocate(t *testing.T) {
	m := builtin("pentagon")
	sampled, expected, linear := sparse(m, 5, 2), sparse(m, 5, 2), models.NewBeliefPolicy(m.Joint(), m.States())
	expected.Memory = models.Expected
	sampling := estimators.Sampling{Steps: 1e5, Beta: beta}
	for policy, e := range map[*models.Policy]estimators.Estimator{
		sampled:           testbed.Must(istate.New(m, sampled, sampling)),
		expected:          testbed.Must(exp.New(m, expected, sampling)),
		linear:            testbed.Must(belief.New(m, linear, sampling)),
		sampled.With(nil): testbed.Must(gamp.New(m, sampled, gamp.Options{})),
	} {
		random := testbed.Random(1)
		if n := testing.AllocsPerRun(3, func() { testbed.Must(e.Estimate(t.Context(), testbed.Randomise(random, policy).Parameters(), 0)) }); n > 30 {
			t.Errorf("%T with %s memory allocates %v times", e, policy.Memory, n)
		}
	}
}
