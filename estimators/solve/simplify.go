package solve

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/models"
)

const (
	// rarely is the probability, beside the likeliest choice, under which a choice is dropped.
	rarely = 2e-3
	// A row with less than this share of all the usage counts as never used.
	unused = 1e-9
)

// A sketch is a controller that can change shape. Its rows are never edited, only replaced.
type sketch struct {
	agent models.Agent
	// moves[g][y] and actions[h][y] list choices with their logits.
	moves, actions [][]row
}

type row struct {
	choices []int
	logits  []float64
	usage   float64
}

// newRow keeps the choices whose probability, beside the likeliest one's, is at least threshold. At 1 it keeps one.
func newRow(choices []int, logits, usage []float64, threshold float64) (r row) {
	largest := slices.Max(logits)
	for i, logit := range logits {
		r.usage += usage[i]
		if logit-largest >= math.Log(threshold) && (threshold < 1 || r.choices == nil) {
			r.choices = append(r.choices, choices[i])
			r.logits = append(r.logits, logit-largest)
		}
	}
	return r
}

func newSketch(c, usage models.Controller, threshold float64) *sketch {
	s := &sketch{c.Agent, make([][]row, c.Next.IStates()), make([][]row, c.Next.IStates())}
	actions := models.DenseTopology(1, len(c.Actions))[0][0]
	for y, rows := range c.Next {
		for g, next := range rows {
			s.moves[g] = append(s.moves[g], newRow(next, c.Phi[y][g], usage.Phi[y][g], threshold))
			s.actions[g] = append(s.actions[g], newRow(actions, c.Theta[y][g], usage.Theta[y][g], threshold))
		}
	}
	return s
}

// redirect renames the targets of all moves. Moves that come to share a target add up.
func (s *sketch) redirect(to func(g, h int) int) {
	for g, rows := range s.moves {
		for y, old := range rows {
			r := row{usage: old.usage}
			for j, h := range old.choices {
				if i := slices.Index(r.choices, to(g, h)); i >= 0 {
					shares := []float64{r.logits[i], old.logits[j]}
					models.Softmax(shares) // Not math.Exp, whose last bit depends on the CPU.
					r.logits[i] = max(r.logits[i], old.logits[j]) - math.Log(slices.Max(shares))
				} else {
					r.choices = append(r.choices, to(g, h))
					r.logits = append(r.logits, old.logits[j])
				}
			}
			rows[y] = r
		}
	}
}

// keep drops the I-states that are not wanted, but never the first. A move to one stays where it is instead.
func (s *sketch) keep(wanted func(g int) bool) {
	place, kept := make([]int, len(s.moves)), &sketch{agent: s.agent}
	for g := range place {
		place[g] = -1
		if g == 0 || wanted(g) {
			place[g] = len(kept.moves)
			kept.moves = append(kept.moves, s.moves[g])
			kept.actions = append(kept.actions, s.actions[g])
		}
	}
	kept.redirect(func(g, h int) int {
		if place[h] < 0 {
			return g
		}
		return place[h]
	})
	*s = *kept
}

func (s *sketch) usage(g int) (total float64) {
	for _, r := range s.actions[g] {
		total += r.usage
	}
	return total
}

// merge joins I-states that do the same wherever both are used, and drops those that are never used.
func (s *sketch) merge() {
	floor := 0.0
	for g := range s.moves {
		floor += float64(unused * s.usage(g))
	}
	s.keep(func(g int) bool { return s.usage(g) > floor })
	for a := 0; a < len(s.moves); a++ {
		for b := len(s.moves) - 1; b > a; b-- {
			joined := func(_, h int) int {
				if h == b {
					return a
				}
				return h
			}
			if !agree(s.moves[a], s.moves[b], floor, joined) || !agree(s.actions[a], s.actions[b], floor, func(_, u int) int { return u }) {
				continue
			}
			for _, table := range [][][]row{s.moves, s.actions} {
				for y, r := range table[b] {
					total := r.usage + table[a][y].usage
					if r.usage > table[a][y].usage {
						table[a][y] = r
					}
					table[a][y].usage = total
				}
			}
			s.redirect(joined)
			s.keep(func(g int) bool { return g != b })
		}
	}
}

// agree reports whether two I-states have the same choices, once renamed, on every observation where both are used.
func agree(a, b []row, floor float64, rename func(g, choice int) int) bool {
	renamed := func(r row) (choices []int) {
		for _, choice := range r.choices {
			choices = append(choices, rename(0, choice))
		}
		return slices.Compact(slices.Sorted(slices.Values(choices)))
	}
	for y := range a {
		if min(a[y].usage, b[y].usage) > floor && !slices.Equal(renamed(a[y]), renamed(b[y])) {
			return false
		}
	}
	return true
}

// redraw returns a policy without its rare choices, and with each controller then changed by edit.
func redraw(policy, usage *models.Policy, threshold float64, edit func(*sketch)) *models.Policy {
	var sketches []*sketch
	var agents []models.Agent
	var topologies []models.Topology
	for i, c := range policy.Controllers {
		s := newSketch(c, usage.Controllers[i], threshold)
		edit(s)
		next := models.DenseTopology(len(c.Next), len(s.moves))
		for g, rows := range s.moves {
			for y, r := range rows {
				next[y][g] = r.choices
			}
		}
		sketches = append(sketches, s)
		agents = append(agents, c.Agent)
		topologies = append(topologies, next)
	}
	drawn, _ := models.NewPolicy(agents, topologies...) // A sketch's moves are valid.
	for i, c := range drawn.Controllers {
		for y := range c.Next {
			for g := range c.Next[y] {
				copy(c.Phi[y][g], sketches[i].moves[g][y].logits)
				actions := sketches[i].actions[g][y]
				for u := range c.Theta[y][g] {
					c.Theta[y][g][u] = models.Never
					if slices.Contains(actions.choices, u) {
						c.Theta[y][g][u] = actions.logits[slices.Index(actions.choices, u)]
					}
				}
			}
		}
	}
	return drawn
}

func prune(policy, usage *models.Policy, threshold float64) *models.Policy {
	return redraw(policy, usage, threshold, func(*sketch) {})
}

// score returns a policy's exact value, and its usage. Under the average
// objective that is discounted a little, so that the way in counts too.
func (p problem) score(ctx context.Context, policy *models.Policy) (r Result, usage *models.Policy, err error) {
	objective := p.objective
	r.Policy = policy
	if !objective.Discounted {
		if r.Value, err = gamp.Value(ctx, p.model, policy, objective); err != nil {
			return r, nil, err
		}
		objective = estimators.Discounted(0.999)
	}
	e, err := gamp.New(p.model, policy, gamp.Options{Objective: objective, Parallel: p.parallel})
	if err != nil {
		return r, nil, err
	}
	estimate, err := e.Estimate(ctx, policy.Parameters(), 0)
	if p.objective.Discounted {
		r.Value = estimate.Value
	}
	return r, policy.With(e.Usage()), err
}

// simplify merges and drops I-states for as long as that costs nothing.
func (p problem) simplify(ctx context.Context, policy *models.Policy) (Result, error) {
	best, usage, err := p.score(ctx, policy)
	for err == nil {
		smaller := redraw(best.Policy, usage, 1e-300, (*sketch).merge)
		if len(smaller.Parameters()) == len(best.Policy.Parameters()) {
			break
		}
		r, used, err := p.score(ctx, smaller)
		if err != nil || r.Value < best.Value-sameValue*p.height(best.Value) {
			break
		}
		best, usage = r, used
	}
	return best, err
}

// Simplify returns a controller with its unused I-states dropped and its equal ones merged, and its exact value.
func Simplify(ctx context.Context, model *models.POMDP, policy *models.Policy, objective estimators.Objective) (Result, error) {
	if err := checkSampled(policy, "simplified"); err != nil {
		return Result{}, err
	}
	return newProblem(model, objective, nil).simplify(ctx, policy)
}

// Deterministic returns the controller that always makes the given one's likeliest choice, simplified, and its own exact value.
func Deterministic(ctx context.Context, model *models.POMDP, policy *models.Policy, objective estimators.Objective) (Result, error) {
	if err := checkSampled(policy, "made deterministic"); err != nil {
		return Result{}, err
	}
	return Simplify(ctx, model, prune(policy, policy.With(nil), 1), objective)
}

func checkSampled(policy *models.Policy, done string) error {
	if policy.Memory != models.Sampled {
		return fmt.Errorf("a policy with %s memory cannot be %s: it keeps a distribution, not one I-state, so the result would be another kind of controller", policy.Memory, done)
	}
	return nil
}
