package experience

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// mostCopies is how many copies of the world step together, if there are steps enough.
const mostCopies = 128

// A Player runs controllers in one relay.
type Player struct {
	// Steps counts all that it has asked for.
	Steps int64
	// Longest is the length of the longest episode that has ended, or 0 if none has.
	Longest int
	// Keep, if not nil, is given each episode that is played, whole or not.
	Keep func(Episode)

	relay     models.Relay
	objective estimators.Objective
	agent     models.Agent
	mask      models.Mask
	// longestPlayed is the most steps that an episode has had without ending, and lastPaid the most
	// after which one has paid anything.
	longestPlayed, lastPaid int

	// These have an element for each copy.
	copies                []playing
	observations, actions []int32
	// taken is what the mask makes of the actions.
	taken   []int32
	rewards []float64
	endings []models.Ending
}

// playing is one copy's episode so far.
type playing struct {
	runner *models.Runner
	length int
	record Episode
}

// NewPlayer returns a player that has taken no step. If the simulator has a mask, that must not be
// blocked. The player then takes [models.Mask.Instead] of each action, but records the one asked
// for. So its episodes show a forbidden action to be as good as another, and not one that is yet
// untried.
func NewPlayer(simulator models.Simulator, objective estimators.Objective) *Player {
	simulator = models.WithHorizon(simulator, objective.Horizon, objective.Discount)
	return &Player{
		relay: newRelay(simulator, objective.Discounted), objective: objective,
		agent: models.Joint(simulator.Agents()), mask: models.MaskOf(simulator),
	}
}

// Release gives up the copies of the world.
func (p *Player) Release() { p.relay.Release() }

// copiesFor returns how many copies can each be given so many of some steps.
func copiesFor(steps int64, each int) int { return int(min(max(steps/int64(each), 1), mostCopies)) }

// lively returns how long an episode is worth playing, to learn from it. Many worlds
// come to an end without saying so, and then pay nothing for as long as they are stepped.
func (p *Player) lively() int {
	const spare = 20
	if p.lastPaid == 0 || p.Longest > 0 || p.objective.Total {
		return endless
	}
	return 2*p.lastPaid + spare
}

// reset starts so many copies, each with a clone of a runner.
func (p *Player) reset(runner *models.Runner, copies int, random *rand.Rand) error {
	p.copies = resized(p.copies, copies)
	p.observations, p.actions = resized(p.observations, copies), resized(p.actions, copies)
	p.taken = resized(p.taken, copies)
	p.rewards, p.endings = resized(p.rewards, copies), resized(p.endings, copies)
	seeds := make([]uint64, copies)
	for i := range seeds {
		seeds[i] = random.Uint64()
	}
	if err := p.relay.Reset(seeds, p.observations); err != nil {
		return err
	}
	for i := range p.copies {
		p.copies[i].runner = runner.Clone()
		p.begin(i)
	}
	return nil
}

func resized[T any](items []T, length int) []T { return slices.Grow(items[:0], length)[:length] }

func (p *Player) begin(copy int) {
	c := &p.copies[copy]
	c.runner.Reset()
	c.length = 0
	c.record = Episode{First: p.observations[copy], Steps: c.record.Steps[:0]}
}

// choose sets each copy's action to its controller's.
func (p *Player) choose() {
	for i := range p.copies {
		p.actions[i] = int32(p.copies[i].runner.Step(int(p.observations[i])))
	}
}

// step takes the actions. Where an episode ends, the controller starts again.
func (p *Player) step(ctx context.Context) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	p.Steps += int64(len(p.copies))
	for i, action := range p.actions {
		p.taken[i] = int32(p.mask.Instead(int(p.observations[i]), int(action)))
	}
	if err := p.relay.Step(p.taken, p.observations, p.rewards, p.endings); err != nil {
		return err
	}
	for i, ending := range p.endings {
		c := &p.copies[i]
		c.length++
		if p.rewards[i] != 0 {
			p.lastPaid = max(p.lastPaid, c.length)
		}
		if p.Keep != nil {
			c.record.Steps = append(c.record.Steps, Step{Action: p.actions[i], Observation: p.observations[i], Reward: p.rewards[i]})
		}
		if ending != models.Unfinished {
			p.Longest = max(p.Longest, c.length)
			p.keep(c, ending)
			p.begin(i)
		}
	}
	return estimators.CheckFinite("reward", p.rewards)
}

// keep hands on a copy's episode.
func (p *Player) keep(c *playing, ending models.Ending) {
	if len(c.record.Steps) == 0 {
		return
	}
	episode := Episode{First: c.record.First, Steps: slices.Clone(c.record.Steps), Terminated: ending == models.Terminated}
	if ending != models.Unfinished {
		episode.Steps[len(episode.Steps)-1].Observation = Unseen
	}
	c.record.Steps = c.record.Steps[:0]
	p.Keep(episode)
}

// stop ends the episodes that are under way.
func (p *Player) stop() {
	for i := range p.copies {
		p.longestPlayed = max(p.longestPlayed, p.copies[i].length)
		p.keep(&p.copies[i], models.Unfinished)
	}
}
