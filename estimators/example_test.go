package estimators_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/exp"
	"github.com/istate/istate/estimators/istate"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
)

// echo shows a random bit, and pays for naming the one before. With no memory, an agent earns 0.5 a step.
type echo struct{}

func (echo) Agents() []models.Agent {
	return []models.Agent{{Actions: []string{"say-0", "say-1"}, Observations: []string{"0", "1"}}}
}

func (echo) NewWorld(random *rand.Rand) models.World { return &echoWorld{random: random} }

type echoWorld struct {
	random        *rand.Rand
	before, shown int
}

func (w *echoWorld) Reset() int {
	w.before, w.shown = 0, w.random.IntN(2)
	return w.shown
}

func (w *echoWorld) Step(action int) (observation int, reward float64) {
	if action == w.before {
		reward = 1
	}
	w.before, w.shown = w.shown, w.random.IntN(2)
	return w.shown, reward
}

// This trains on a simulator that has no model, with IState-GPOMDP and with Exp-GPOMDP.
func Example_ownSimulator() {
	ctx, world := context.Background(), echo{}
	for _, method := range []struct {
		name   string
		memory models.Memory
		new    func(models.Simulator, *models.Policy, estimators.Sampling) (estimators.Estimator, error)
	}{{"IState", models.Sampled, istate.New}, {"Exp", models.Expected, exp.New}} {
		policy, err := models.NewPolicy(world.Agents(), models.RandomTopology(2, 8, 4, rand.New(rand.NewPCG(1, 1))))
		if err != nil {
			log.Fatal(err)
		}
		policy.Memory = method.memory
		estimator, err := method.new(world, policy, estimators.Sampling{Steps: 20_000, Beta: 0.5, Baseline: true})
		if err != nil {
			log.Fatal(err)
		}
		state := &optimize.State{Parameters: policy.Parameters()}
		if err := optimize.Run(ctx, estimator, optimize.Adam{Rate: 0.2}, optimize.Settings{Evaluations: 200}, state); err != nil {
			log.Fatal(err)
		}
		// policy.With(state.Parameters) is the learnt controller.
		fmt.Printf("%s: from %.1f to %.1f a step\n", method.name, state.Curve[0].Value, state.Last().Value)
	}
	// Output:
	// IState: from 0.5 to 1.0 a step
	// Exp: from 0.5 to 1.0 a step
}
