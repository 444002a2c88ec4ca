package cost_test

import (
	"math"
	"runtime"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
	"github.com/istate/istate/stages/internal/cost"
	"github.com/istate/istate/stages/internal/memory"
	"github.com/istate/istate/stages/internal/stagetest"
)

func liveBytes() float64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// Too low a figure lets work take the machine's memory, and too high a one refuses work that would fit.
func TestTheCostOfAnExactGradientCoversWhatItHolds(t *testing.T) {
	for _, istates := range []int{10, 40} {
		before := liveBytes()
		m := stagetest.Must(worlds.Pentagon())
		policy := stagetest.Must(models.NewPolicy(m.Agents(), models.DenseTopology(len(m.Joint().Observations), istates)))
		exact := stagetest.Must(gamp.New(m, policy, gamp.Options{}))
		stagetest.Must(exact.Estimate(t.Context(), policy.Parameters(), 0))
		held := liveBytes() - before
		runtime.KeepAlive(exact)
		if got := cost.Exact(estimators.SizeOf(m).With(istates, istates), estimators.Objective{}).Bytes; got < held || got > 10*held {
			t.Errorf("%d I-states are said to need %.3g bytes, and hold %.3g", istates, got, held)
		}
	}
}

func TestWhatCannotFitIsRefused(t *testing.T) {
	small := models.Size{States: 100, Actions: 4, Observations: 4, Transitions: 1000}
	stagetest.Fails(t, "a small model", cost.AdmitModel(small, 10), "")
	stagetest.Fails(t, "a huge controller", cost.AdmitModel(small, 1<<30), "a model of 100 states, 4 actions and 1000 transitions, with 1073741824 I-states,")
	stagetest.Fails(t, "a huge spec", cost.AdmitRuns(1<<40), "runs needs about")
	stagetest.Fails(t, "within a limit", cost.AdmitController(1e6, memory.Of(1e9)), "")
	stagetest.Fails(t, "beyond it", cost.AdmitController(2e9, memory.Of(1e9)), "use fewer I-states")
}

func TestNoCostOverflows(t *testing.T) {
	if cost.Duration(0) <= 0 || 1000*cost.Duration(math.Inf(1)) <= 0 || cost.Memory(math.Inf(1)) <= 0 {
		t.Errorf("got %v, %v and %v", cost.Duration(0), cost.Duration(math.Inf(1)), cost.Memory(math.Inf(1)))
	}
}
