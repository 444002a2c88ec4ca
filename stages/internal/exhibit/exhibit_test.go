package exhibit_test

import (
	"testing"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/exhibit"
	"github.com/istate/istate/stages/internal/stagetest"
)

// counting returns the clock, and a controller that is in the I-state 1 at each even step, and
// ticks there.
func counting() (*models.POMDP, *models.Policy) {
	m := stagetest.ClockModel()
	policy := stagetest.Must(models.NewPolicy(m.Agents(), models.Topology{{{1}, {0}}, {{1}, {0}}}))
	for _, rows := range policy.Controllers[0].Theta {
		rows[0][0], rows[1][1] = models.Never, models.Never
	}
	return m, policy
}

func mustHave(t *testing.T, table *artifacts.Table, wants map[string]string) {
	t.Helper()
	for column, want := range wants {
		if got := stagetest.Column(table, column); got != want {
			t.Errorf("%s is %q, want %q", column, got, want)
		}
	}
}

func TestAnEpisodeEndsAtTheHorizon(t *testing.T) {
	m, policy := counting()
	mustHave(t, stagetest.Must(exhibit.Episode(m, policy, estimators.Finite(3, 1), nil, 100, 0)), map[string]string{
		"state": "even odd even", "observation": "<start> dark dark", "istate": "1 0 1", "action": "tick tock tick", "reward": "1 1 1",
	})
}

// Under a discount of a half, the first step has half of the weight, the odd ones a third, and the
// other even ones a sixth.
func TestAGraphHasEachResponsesShareOfTheSteps(t *testing.T) {
	m, policy := counting()
	graph, _, err := exhibit.Graph(t.Context(), m, policy, estimators.Discounted(0.5))
	mustHave(t, stagetest.Must(graph, err), map[string]string{
		"observation": "dark dark <start>", "from": "0 1 0", "to": "1 0 1", "action": "tick tock tick",
		"probability": "1 1 1", "share": "0.166667 0.333333 0.5",
	})
}

// darkness is the clock as a program would serve it, but that it pays nothing.
type darkness struct{ models.Simulator }

func (d darkness) NewRelay() models.Relay { return d }
func (darkness) Release()                 {}

func (darkness) Reset(_ []uint64, observations []int32) error {
	const start = 1
	for i := range observations {
		observations[i] = start
	}
	return nil
}

func (darkness) Step(_, observations []int32, _ []float64, _ []models.Ending) error {
	clear(observations)
	return nil
}

func TestInASimulatorTheGraphIsCounted(t *testing.T) {
	m, policy := counting()
	world := darkness{m.Simulator()}
	shown := stagetest.Must(exhibit.InSimulator(t.Context(), world, policy, estimators.Finite(4, 1), exhibit.WatchedSteps))
	mustHave(t, shown.Graph, map[string]string{"observation": "dark dark <start>", "action": "tick tock tick", "share": "0.25 0.5 0.25"})
	mustHave(t, shown.Episode, map[string]string{"istate": "1 0 1 0", "done": "false false false false"})
}
