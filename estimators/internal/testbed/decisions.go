package testbed

import (
	"math/rand/v2"

	"github.com/istate/istate/models"
)

// Forbidding returns a model in which each state forbids each action with some chance, but not all.
func Forbidding(random *rand.Rand, m *models.POMDP, chance float64) *models.POMDP {
	spared := 0
	return Must(m.With(models.Decisions{Allowed: func(_, action int) bool {
		if action == 0 {
			spared = random.IntN(m.Actions())
		}
		return action == spared || random.Float64() >= chance
	}}))
}

// Salvaging returns a model with random terminal values.
func Salvaging(random *rand.Rand, m *models.POMDP) *models.POMDP {
	return Must(m.With(models.Decisions{Terminal: func(int) float64 { return 3 * random.NormFloat64() }}))
}

// Measuring returns a model with the measures "fuel" and "wear", whose amounts are drawn from [0,
// 1).
func Measuring(random *rand.Rand, m *models.POMDP) *models.POMDP {
	draw := func(int, int) float64 { return random.Float64() }
	measures := []models.Measure{{Name: "fuel", Amount: draw}, {Name: "wear", Amount: draw}}
	return Must(m.With(models.Decisions{Measures: measures}))
}

// Limiting returns a model with some limits.
func Limiting(m *models.POMDP, limits ...models.Limit) *models.POMDP {
	return Must(m.With(models.Decisions{Limits: limits}))
}

// Rationed returns a model with a hidden count. Shooting pays 1, but is allowed only while there
// are arrows, and waiting pays nothing. Nothing is ever seen. So a legal controller must count its
// shots.
func Rationed(arrows int) *models.POMDP {
	const shoot = 1
	return Must(models.New(models.Definition{
		States: arrows + 1, Discount: 1,
		Agents:  []models.Agent{{Actions: []string{"wait", "shoot"}, Observations: []string{"nothing"}}},
		Start:   func(in func(int, float64)) { in(arrows, 1) },
		Observe: func(_ int, see func(int, float64)) { see(0, 1) },
		Move: func(left, action int, to func(int, float64, float64)) {
			if left >= action {
				to(left-action, 1, float64(action))
			}
		},
		Decisions: models.Decisions{Allowed: func(left, action int) bool { return action != shoot || left > 0 }},
	}))
}
