package policygraph

import (
	"fmt"
	"math"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/choice"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

// A bench is a model's space, and a graph of a random controller in it.
type bench struct {
	*Improver
	t         *testing.T
	objective estimators.Objective
	graph     *Graph
}

// onBenches tries tiny and larger graphs, which are solved in different ways, under near and far discounts and a horizon.
func onBenches(t *testing.T, test func(b bench)) {
	if testing.Short() {
		t.Skip("it is slow under the race detector, and has only one goroutine")
	}
	objectives := []estimators.Objective{estimators.Discounted(0.9), estimators.Discounted(0.9999999), estimators.Finite(6, 1)}
	for _, objective := range objectives {
		for seed, size := range []int{1, 2, 3, 20} {
			t.Run(fmt.Sprint(objective, size), func(t *testing.T) {
				random := testbed.Random(uint64(seed))
				structure := []testbed.Structure{testbed.Reducible, testbed.Periodic, testbed.Mixing}[seed%3]
				m := testbed.Model(random, structure, size, true, testbed.Agent(3, 3))
				space := testbed.Must(beliefs.New(t.Context(), m, objective, 1e8))
				space.Thinning = 1e-9
				controller := testbed.Policy(random, m.Agents(), models.Sampled, 4*size, 2).Controllers[0]
				b := bench{NewImprover(space, random), t, objective, Of(space, controller)}
				b.must(b.Prepare(t.Context(), b.graph))
				test(b)
			})
		}
	}
}

func (b bench) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

// value returns that of the graph's packed controller, by GAMP. It checks that the graph gives the same.
func (b bench) value() float64 {
	b.t.Helper()
	b.must(b.graph.Evaluate(b.t.Context()))
	want := testbed.Must(gamp.Value(b.t.Context(), b.space.Model, b.graph.Policy(math.MaxInt), b.objective))
	if got := b.graph.Value * b.space.Unit; math.Abs(got-want) > 1e-7*math.Abs(want) {
		b.t.Fatalf("the graph gives %v, but its controller is worth %v", got, want)
	}
	return want
}

func TestGrowingAndImprovingGainAndNeverLose(t *testing.T) {
	onBenches(t, func(b bench) {
		first := b.value()
		last := first
		for range 4 {
			b.must(b.Grow(b.t.Context(), b.graph, 3))
			b.must(b.Improve(b.t.Context(), b.graph))
			value := b.value()
			if value < last-1e-6*math.Abs(last) {
				b.t.Errorf("the value fell from %v to %v", last, value)
			}
			last = value
		}
		if last <= first {
			b.t.Errorf("the value stayed at %v", first)
		}
	})
}

func TestShrinkingLosesAboutWhatItMay(t *testing.T) {
	const share = 0.01
	onBenches(t, func(b bench) {
		b.must(b.Improve(b.t.Context(), b.graph))
		before, nodes := b.value(), b.graph.Nodes()
		removed := testbed.Must(b.Shrink(b.t.Context(), b.graph, nodes/2, share))
		if after := b.value(); after < before-2.1*share*math.Abs(before) || b.graph.Nodes() > nodes-removed {
			b.t.Errorf("removing %d of %d nodes left %d, and took the value from %v to %v", removed, nodes, b.graph.Nodes(), before, after)
		}
	})
}

func TestTheBlindGraphStartsWithTheBestSingleAction(t *testing.T) {
	onBenches(t, func(b bench) {
		m, want := b.space.Model, math.Inf(-1)
		for action := range m.Actions() {
			policy := models.UniformPolicy(m.Agents())
			for _, rows := range policy.Controllers[0].Theta {
				choice.MakeCertain(rows[0], action)
			}
			want = max(want, testbed.Must(gamp.Value(b.t.Context(), m, policy, b.objective)))
		}
		blind, isExact, err := Blind(b.t.Context(), b.space)
		b.must(err)
		if b.Start(b.t.Context(), blind); !isExact || math.Abs(blind.Value*b.space.Unit-want) > 1e-8*b.objective.OfConstant(1) {
			b.t.Errorf("got %v, want %v", blind.Value*b.space.Unit, want)
		}
	})
}

func TestACloneChangesOnItsOwn(t *testing.T) {
	onBenches(t, func(b bench) {
		before := b.value()
		b.must(b.Improve(b.t.Context(), b.graph.Clone()))
		if after := b.value(); math.Abs(after-before) > 1e-9*math.Abs(before) {
			b.t.Errorf("the value went from %v to %v", before, after)
		}
	})
}
