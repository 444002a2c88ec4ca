package solve

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/choice"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
)

// With a horizon, the best action depends on the steps that are left, and a climb seldom learns
// to count them. A layered controller counts by its shape: it has a few nodes for each step,
// each with one action and, for each observation, one node of the next layer.

// A node is one of a layered controller's I-states.
type node struct {
	action int
	// next is a node of the next layer, by observation.
	next []int
}

// layers is one agent's layered controller.
type layers struct {
	// first is a node of the first layer, by the first observation.
	first []int
	// nodes is by step.
	nodes [][]node
}

func randomLayers(agent models.Agent, steps, width int, random *rand.Rand) layers {
	drawNext := func() []int {
		next := make([]int, len(agent.Observations))
		for y := range next {
			next[y] = random.IntN(width)
		}
		return next
	}
	l := layers{first: drawNext(), nodes: make([][]node, steps)}
	for t := range l.nodes {
		for range width {
			l.nodes[t] = append(l.nodes[t], node{random.IntN(len(agent.Actions)), drawNext()})
		}
	}
	return l
}

// cloneTeam shares the lists of next nodes, which are replaced and never edited.
func cloneTeam(team []layers) []layers {
	team = slices.Clone(team)
	for i := range team {
		team[i].nodes = slices.Clone(team[i].nodes)
		for t := range team[i].nodes {
			team[i].nodes[t] = slices.Clone(team[i].nodes[t])
		}
	}
	return team
}

// controller returns the nodes that can be reached, as I-states after one for the start. It gives each one's action too.
// If periodic is set, the last layer leads back to the first, as the start does on the last observation.
func (l layers) controller(periodic bool) (next models.Topology, actions []int) {
	type place struct{ step, node int }
	places, numbers := []place{{step: -1}}, map[place]int{}
	next = make(models.Topology, len(l.first))
	for g := 0; g < len(places); g++ {
		here := node{next: l.first}
		if g > 0 {
			here = l.nodes[places[g].step][places[g].node]
		}
		actions = append(actions, here.action)
		for y := range next {
			after := place{places[g].step + 1, here.next[y]}
			switch {
			case after.step < len(l.nodes):
			case periodic:
				after = place{0, l.first[len(l.first)-1]}
			default:
				after = places[g]
			}
			if numbers[after] == 0 {
				numbers[after] = len(places)
				places = append(places, after)
			}
			next[y] = append(next[y], []int{numbers[after]})
		}
	}
	return next, actions
}

func layeredPolicy(agents []models.Agent, team []layers, periodic bool) *models.Policy {
	topologies, actions := make([]models.Topology, len(team)), make([][]int, len(team))
	for i, l := range team {
		topologies[i], actions[i] = l.controller(periodic)
	}
	policy, _ := models.NewPolicy(agents, topologies...) // Its moves are valid.
	for i, c := range policy.Controllers {
		for _, rows := range c.Theta {
			for h, logits := range rows {
				choice.MakeCertain(logits, actions[i][h])
			}
		}
	}
	return policy
}

// widestLayer returns the most nodes that a layer may have, within the limit on I-states and a modest cost. It is 0 if no layers fit.
func (s *search) widestLayer() (width int) {
	const widest, mostValues = 16, 1 << 22
	const mostSeconds, mostBytes = 1, 256 << 20 // to score one
	const merged = 3                            // Simplifying leaves about one I-state for so many nodes.
	steps, size := s.objective.Steps(), s.modelSize
	for steps > 0 && steps <= s.istates && width < widest && steps*(width+1) <= merged*s.istates {
		values := samebits.Pow(float64(width+1), float64(len(size.Agents))) * float64(size.States) * float64(steps)
		scoring := gamp.Cost(size.With(steps*(width+1), 1), s.objective)
		if values > mostValues || scoring.Seconds > mostSeconds || scoring.Bytes > mostBytes {
			break
		}
		width++
	}
	return width
}

// tryLayers improves a team's layered controllers from many starts, and offers each that is the best so far.
// One agent has no need of them while there is a planner for the horizon.
func (s *search) tryLayers(ctx context.Context) error {
	const mostStarts, mostWork, startsPerWidth = 2000, 300_000_000, 40
	if s.objective.Horizon == 0 || !s.isTeam() && s.planning != nil && s.planning.exact {
		return nil
	}
	widest, work := s.widestLayer(), 0
	for starts := 0; widest > 0 && starts < mostStarts && work < mostWork; starts += startsPerWidth {
		if err := s.yield(ctx, 0); err != nil {
			return err
		}
		p := newImprover(s.current.model, s.objective, min(widest, 2+s.random.IntN(widest)), s.random)
		team, value := p.restart(ctx, startsPerWidth, mostWork-work)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		work += p.work
		// One that only equals the best may be smaller.
		if best := s.ledger.best(); best.Policy == nil || value >= best.Value-s.origin-float64(sameValue*s.height(best.Value)) {
			if _, err := s.offer(ctx, layeredPolicy(s.model.Agents(), team, false)); err != nil {
				return err
			}
		}
	}
	return nil
}
