package pomdpx

import (
	"math"

	"github.com/istate/istate/models"
)

// measure returns about how large the model is, and refuses one that is too dense, before any of it is built.
func (n *network) measure() models.Size {
	size := models.Size{States: n.current.size, Actions: n.actions.size, Observations: n.seen.size}
	size.Transitions = n.countOutcomes("StateTransitionFunction", n.previous, n.moves)
	readings := n.countOutcomes("ObsFunction", n.current, n.sensors)
	each := float64(readings) / float64(size.States*size.Actions)
	if cells := each * float64(size.Transitions); n.rewardsDependOnSignals() && cells > 2*models.MaxEntries {
		n.Failf(n.rewards[0].line, "rewards that depend on the observation cover about %.3g cells, and the limit is %d", cells, 2*models.MaxEntries)
	}
	return size
}

// countOutcomes estimates how many outcomes some tables have over all the states and actions.
// Counting them would take as long as building the model, so it takes an even sample.
func (n *network) countOutcomes(part string, states group, tables []*table) int {
	const mostSamples = 4096
	pairs := states.size * n.actions.size
	samples := min(pairs, mostSamples)
	total := 0.0
	for i := range samples {
		pair := i
		if samples < pairs { // Steps of the golden ratio do not fall in with any variable's period.
			_, fraction := math.Modf(float64(float64(i) * math.Phi))
			pair = int(fraction * float64(pairs))
		}
		states.set(pair / n.actions.size)
		n.actions.set(pair % n.actions.size)
		outcomes := 1.0
		for _, t := range tables {
			row := t.row()
			if len(row) == 0 {
				break
			}
			t.subject.value = row[0].Column
			outcomes *= float64(len(row))
		}
		total += outcomes * float64(pairs) / float64(samples)
		if total > models.MaxEntries {
			n.Failf(tables[0].line, "the tables of <%s> multiply out to more than the limit of %d probabilities, for %d states and %d actions; "+
				"istate lists every outcome, so fewer variables must be uncertain at once", part, models.MaxEntries, states.size, n.actions.size)
		}
	}
	return int(math.Round(total))
}
