package learn

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"reflect"
	"slices"

	"github.com/istate/istate/estimators/internal/experience"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
)

// A candidate is a controller, and what its trials have given.
type candidate struct {
	policy *models.Policy
	// fromWindows is set if it came from the model of recent observations.
	fromWindows bool
	// isFavourite is set if it is the last model's own best, which is usually the best of all.
	isFavourite bool
	tally       experience.Tally
}

// value returns -Inf if it has had no trial.
func (c *candidate) value() float64 {
	if c.tally.Count == 0 {
		return math.Inf(-1)
	}
	return c.tally.Mean
}

// doubt returns the standard error of its value, or 0 if that is not known.
func (c *candidate) doubt() float64 {
	if c.tally.Count < 2 {
		return 0
	}
	return c.tally.StandardError()
}

// A ranking is the candidates, the best first.
type ranking struct {
	candidates []*candidate
	player     *experience.Player
	random     *rand.Rand
}

// newRanking returns a ranking with one candidate, which is tried with the first others.
func newRanking(player *experience.Player, first *models.Policy, random *rand.Rand) *ranking {
	return &ranking{candidates: []*candidate{{policy: first}}, player: player, random: random}
}

func (r *ranking) leader() *candidate { return r.candidates[0] }

func (r *ranking) result() Result {
	best := r.leader()
	result := Result{
		Policy: best.policy, Value: best.tally.Mean, StandardError: best.tally.StandardError(),
		Steps: r.player.Steps, Tried: len(r.candidates), Longest: r.player.Longest,
	}
	if best.tally.Count == 0 {
		result.Value = math.NaN()
	}
	return result
}

// enter tries new candidates, each for so many steps. One that is known already has another trial.
func (r *ranking) enter(ctx context.Context, entrants []candidate, steps int64) error {
	var due []*candidate
	if r.leader().tally.Count == 0 {
		due = append(due, r.leader())
	}
	for _, entrant := range entrants {
		i := slices.IndexFunc(r.candidates, func(c *candidate) bool { return areSame(c.policy, entrant.policy) })
		if i < 0 {
			i = len(r.candidates)
			r.candidates = append(r.candidates, &entrant)
		}
		r.candidates[i].isFavourite = entrant.isFavourite
		if !slices.Contains(due, r.candidates[i]) {
			due = append(due, r.candidates[i])
		}
	}
	err := r.try(ctx, due, steps)
	rank(r.candidates)
	return err
}

func areSame(a, b *models.Policy) bool {
	return slices.Equal(a.Parameters(), b.Parameters()) && reflect.DeepEqual(a.Controllers[0].Next, b.Controllers[0].Next)
}

// try gives some candidates the same seeds. A trial that is interrupted counts for nothing.
func (r *ranking) try(ctx context.Context, candidates []*candidate, steps int64) error {
	trial := experience.Trial{Steps: steps, Rough: true, Seed: r.random.Uint64()}
	for _, c := range candidates {
		tally := c.tally
		if err := r.player.Measure(ctx, c.policy, trial, &tally); err != nil {
			return err
		}
		c.tally = tally
	}
	return nil
}

// rank puts the best first, and those that have had no trial last. Where
// the trials hardly tell controllers apart, it prefers the favourite, and those with fewer I-states.
func rank(candidates []*candidate) {
	const costOfDoubling, favour = 0.3, 1 // in standard errors
	usual := slices.MaxFunc(candidates, func(a, b *candidate) int { return cmp.Compare(a.value(), b.value()) }).doubt()
	merit := func(c *candidate) float64 {
		leaning := float64(-costOfDoubling * float64(bits.Len(uint(c.policy.IStates()))))
		if c.isFavourite {
			leaning += favour
		}
		return c.value() + float64(leaning*usual)
	}
	slices.SortStableFunc(candidates, func(a, b *candidate) int {
		return cmp.Or(cmp.Compare(merit(b), merit(a)), cmp.Compare(a.policy.IStates(), b.policy.IStates()))
	})
}

// race tries the best again in heats, each with fewer of them.
func (r *ranking) race(ctx context.Context, steps int64) error {
	heats := []int{6, 3, 2}
	ends := r.player.Steps + steps
	for heat, most := range heats {
		runners := r.candidates[:min(most, r.contenders())]
		if len(runners) < 2 {
			break
		}
		err := r.try(ctx, runners, (ends-r.player.Steps)/int64(len(heats)-heat)/int64(len(runners)))
		rank(runners)
		if err != nil {
			return err
		}
	}
	return nil
}

// contenders returns how many of the first candidates may yet be the best.
func (r *ranking) contenders() (count int) {
	const standardErrors = 3
	leader := r.leader()
	for _, c := range r.candidates {
		if leader.value()-c.value() > standardErrors*samebits.Hypot(leader.doubt(), c.doubt()) {
			break
		}
		count++
	}
	return count
}
