package experience

import (
	"context"
	"math/rand/v2"

	"github.com/istate/istate/models"
)

// straying lists the chances of a random action in place of the controller's. The copies take them in turn.
var straying = [...]float64{0.05, 0.15, 0.4, 1}

// persistence is the chance that a random action is repeated, in the copies that do so. That carries them further than chance would.
const persistence = 0.6

// Explore plays a controller, with random actions mixed in, for at most so many steps.
func (p *Player) Explore(ctx context.Context, policy *models.Policy, steps int64, random *rand.Rand) error {
	runner, err := models.NewRunner(policy, random)
	if err != nil {
		return err
	}
	length := p.exploringLength()
	// However long the episodes, there is a copy for each way to stray.
	copies := max(copiesFor(steps, length), min(2*len(straying), copiesFor(steps, usualEpisode)))
	for left := int(steps) / copies; left > 0; left -= length {
		if err := p.reset(runner, copies, random); err != nil {
			return err
		}
		held := make([]int32, copies)
		for i := range held {
			held[i] = none
		}
		for range min(length, left) {
			p.choose()
			p.stray(held, random)
			if err := p.step(ctx); err != nil {
				return err
			}
		}
		p.stop()
	}
	return nil
}

// exploringLength returns how many steps to take between resets.
func (p *Player) exploringLength() int {
	const littleLeft, spans = 0.03, 2
	switch {
	case p.objective.Total && p.Longest == 0: // The episodes may be longer than any that has been played.
		return spans * max(usualEpisode, p.longestPlayed)
	case p.objective.Discounted:
		return min(cutoff(p.objective, littleLeft), spans*max(usualEpisode, p.Longest), p.lively())
	default:
		return max(usualEpisode, spans*p.Longest)
	}
}

// none is no action.
const none = -1

// stray replaces some actions by random ones. Held is the random action that each copy has just taken, if any.
func (p *Player) stray(held []int32, random *rand.Rand) {
	for i := range p.actions {
		persists := i/len(straying)%2 == 1
		switch {
		case persists && held[i] != none && random.Float64() < persistence:
		case random.Float64() < straying[i%len(straying)]:
			held[i] = int32(random.IntN(len(p.agent.Actions)))
		default:
			held[i] = none
			continue
		}
		p.actions[i] = held[i]
	}
}
