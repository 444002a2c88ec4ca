// Package reshape makes one controller from another: larger or smaller, surer or less sure. It
// reads no model.
//
// A usage is shaped as a policy, and holds how often each of its choices is made: see gamp's Usage.
package reshape

import (
	"iter"
	"slices"

	"github.com/istate/istate/models"
)

// impossible is a threshold that drops only the choices that have no chance.
const impossible = 1e-300

// Prune drops the choices whose probability, beside the likeliest one's, is under a threshold.
func Prune(policy *models.Policy, threshold float64) *models.Policy {
	return rebuild(policy, policy.With(nil), threshold, func(*graph) {})
}

// Likeliest returns the controller that always makes the given one's likeliest choice.
func Likeliest(policy *models.Policy) *models.Policy { return Prune(policy, 1) }

// Merge drops the I-states that are never used, and joins those that make the same choices wherever
// both are used.
func Merge(policy, usage *models.Policy) *models.Policy {
	return rebuild(policy, usage, impossible, (*graph).merge)
}

// IsDeterministic reports whether a policy never chooses at random.
func IsDeterministic(policy *models.Policy) bool {
	for row := range policy.Probabilities().Rows() {
		if slices.Max(row) < 1 {
			return false
		}
	}
	return true
}

// Trembling returns a controller's twin, which takes each other action about once in 8,000 steps.
func Trembling(policy *models.Policy) *models.Policy {
	const seldom = -9
	twin := policy.With(policy.Parameters())
	for logits := range Actions(twin) {
		least := slices.Max(logits) + seldom
		for action, logit := range logits {
			logits[action] = max(logit, least)
		}
	}
	return twin
}

// Actions yields each row of logits by which a policy chooses an action.
func Actions(policy *models.Policy) iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		for _, c := range policy.Controllers {
			for _, logits := range slices.Concat(c.Theta...) {
				if !yield(logits) {
					return
				}
			}
		}
	}
}

// WithMember returns a team's policy in which one member has another controller.
func WithMember(policy *models.Policy, member int, c models.Controller) *models.Policy {
	team := slices.Clone(policy.Controllers)
	team[member] = c
	agents, topologies := make([]models.Agent, len(team)), make([]models.Topology, len(team))
	for i, c := range team {
		agents[i], topologies[i] = c.Agent, c.Next
	}
	joined, _ := models.NewPolicy(agents, topologies...) // They come from valid policies.
	for i, c := range joined.Controllers {
		for y := range c.Next {
			for g := range c.Next[y] {
				copy(c.Phi[y][g], team[i].Phi[y][g])
				copy(c.Theta[y][g], team[i].Theta[y][g])
			}
		}
	}
	return joined
}
