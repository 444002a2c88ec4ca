package recent

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/estimators/internal/choice"
	"github.com/istate/istate/models"
)

// Tour returns a controller for exploring. The windows must be of one observation.
//
// Each I-state has an errand. The first makes for the actions that have been tried the least, and each other for one
// observation. A tour goes quickly between places that chance seldom joins, which shows what one says of another.
func (c *Counts) Tour(ctx context.Context, random *rand.Rand) (*models.Policy, error) {
	const discount, mostErrands, mostRows = 0.97, 8, 20_000
	stops := c.stops(min(mostErrands, mostRows/c.windows), random)
	work := usualWork / (1 + len(stops))
	plans := []Plan{c.plan(ctx, discount, work, func(_ int, chosen *tally) float64 {
		if chosen.taken == 0 {
			return 1 / (1 - discount)
		}
		return 1 / math.Sqrt(chosen.taken)
	})}
	for _, stop := range stops {
		plans = append(plans, c.plan(ctx, discount, work, func(window int, _ *tally) float64 {
			if window == stop {
				return 1 / (1 - discount) // Staying there is then worth no more than arriving.
			}
			return 0
		}))
	}

	policy, err := models.NewPolicy([]models.Agent{c.agent}, models.DenseTopology(c.windows, len(plans)))
	if err != nil {
		return nil, err
	}
	// An errand is given up about once in 25 steps, since it may be out of reach.
	const perseverance = 5
	controller := policy.Controllers[0]
	for y := range controller.Next {
		for g, p := range plans {
			if isDone := g > 0 && stops[g-1] == y; !isDone {
				controller.Phi[y][g][g] = perseverance
			}
			choice.MakeCertain(controller.Theta[y][g], p.actions[y])
		}
	}
	return policy, nil
}

// stops draws some of the observations that have been seen. It favours the rare ones, and those that large rewards follow.
func (c *Counts) stops(most int, random *rand.Rand) (stops []int) {
	visits, magnitude := make([]float64, c.windows), make([]float64, c.windows)
	for window := range c.windows {
		for _, chosen := range c.choicesAfter(window) {
			visits[window] += chosen.taken
			magnitude[window] = max(magnitude[window], chosen.magnitude/max(chosen.taken, 1))
		}
		if visits[window] > 0 {
			stops = append(stops, window)
		}
	}
	const rewardWeight = 10
	largest, appeal := cmp.Or(slices.Max(magnitude), 1), make([]float64, c.windows)
	for _, window := range stops {
		appeal[window] = (1 + rewardWeight*magnitude[window]/largest) / math.Sqrt(visits[window]) / (1 - float64(random.Float64()))
	}
	slices.SortStableFunc(stops, func(a, b int) int { return cmp.Compare(appeal[b], appeal[a]) })
	return stops[:min(most, len(stops))]
}
