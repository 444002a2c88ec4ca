package reshape

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators/internal/choice"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
)

// unlikely is the logit, beside 0, of a move that is closed but can be found again.
const unlikely = -10

// Dense returns a policy that may move from any I-state to any other, and makes all its choices evenly.
func Dense(agents []models.Agent, istates int) *models.Policy {
	var topologies []models.Topology
	for _, agent := range agents {
		topologies = append(topologies, models.DenseTopology(len(agent.Observations), istates))
	}
	policy, _ := models.NewPolicy(agents, topologies...) // A dense topology is valid.
	return policy
}

// Random returns a dense policy with normal logits.
func Random(agents []models.Agent, istates int, random *rand.Rand) *models.Policy {
	policy := Dense(agents, istates)
	for i := range policy.Parameters() {
		policy.Parameters()[i] = samebits.Normal(random)
	}
	return policy
}

// visits returns how much each I-state is used, given a controller of usages.
func visits(usage models.Controller) []float64 {
	total := make([]float64, usage.Next.IStates())
	for _, rows := range usage.Theta {
		for h, row := range rows {
			for _, used := range row {
				total[h] += used
			}
		}
	}
	return total
}

// Grow returns a dense policy with at least so many I-states that acts almost as
// the given one does. Each new I-state is a copy of a much used one, and takes over
// some of the moves into it, so that the two can then learn apart. Usage is shaped as the policy: see gamp's Usage.
func Grow(policy, usage *models.Policy, istates int, random *rand.Rand) *models.Policy {
	agents := make([]models.Agent, len(policy.Controllers))
	for i, c := range policy.Controllers {
		agents[i] = c.Agent
	}
	grown := Dense(agents, max(istates, policy.IStates()))
	for i, old := range policy.Controllers {
		c := grown.Controllers[i]
		for y, rows := range old.Next {
			for g, next := range rows {
				copy(c.Theta[y][g], old.Theta[y][g])
				// Every move is unlikely, but for those that the old policy had.
				floats.AddConst(slices.Max(old.Phi[y][g])+unlikely, c.Phi[y][g])
				for j, h := range next {
					c.Phi[y][g][h] = max(c.Phi[y][g][h], old.Phi[y][g][j])
				}
			}
		}
		weight := append(visits(usage.Controllers[i]), make([]float64, grown.IStates()-old.Next.IStates())...)
		for spare := old.Next.IStates(); spare < len(weight); spare++ {
			split(c, weight, spare, random)
		}
	}
	return grown
}

// split makes spare a copy of an I-state drawn by weight, and gives it half of the moves into that one.
func split(c models.Controller, weight []float64, spare int, random *rand.Rand) {
	weight[spare] = 0
	source := choice.ByWeight(random, weight)
	if source == spare {
		return
	}
	weight[source] /= 2
	weight[spare] = weight[source]
	for y, rows := range c.Phi {
		copy(c.Theta[y][spare], c.Theta[y][source])
		copy(rows[spare], rows[source])
		for _, row := range rows {
			// Each keeps a little of the other's share, so that a move can change sides quickly.
			const lean = 2
			row[spare] = row[source] - lean
			if random.IntN(2) == 0 {
				row[spare], row[source] = row[source], row[spare]
			}
		}
	}
}

// Soften gives every choice of a policy some chance, and returns the policy.
func Soften(policy *models.Policy, random *rand.Rand) *models.Policy {
	depth := 5 + float64(4*random.Float64()) // below a row's largest logit
	for row := range policy.Rows() {
		largest := slices.Max(row)
		floor := -depth - float64(float64(len(row))/32) // A long row has more unlikely choices to share the chance.
		for i := range row {
			row[i] = max(row[i]-largest, floor)
		}
	}
	return policy
}

// Perturb reuses the least used I-states as copies of busy ones, and softens every choice.
func Perturb(from, usage *models.Policy, istates int, random *rand.Rand) *models.Policy {
	policy := Soften(Grow(from, usage, istates, random), random)
	if from.IStates() < istates {
		return policy
	}
	for i, c := range policy.Controllers {
		weight := visits(usage.Controllers[i])
		order := upTo(istates)[1:] // I-state 0 is the start.
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(weight[a], weight[b]) })
		reused := min(len(order), 1+random.IntN(1+istates/4))
		for _, spare := range order[:reused] {
			split(c, weight, spare, random)
		}
	}
	return policy
}
