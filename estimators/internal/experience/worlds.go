package experience

import (
	"fmt"
	"math/rand/v2"

	"github.com/istate/istate/models"
)

// newRelay returns a simulator's own relay, or else one made of its worlds. Those start again when they end only if restart is set.
func newRelay(simulator models.Simulator, restart bool) models.Relay {
	if source, relays := simulator.(models.RelaySimulator); relays {
		return source.NewRelay()
	}
	return &worldRelay{simulator: simulator, restart: restart, observations: len(models.Joint(simulator.Agents()).Observations)}
}

type worldRelay struct {
	simulator    models.Simulator
	restart      bool
	observations int
	worlds       []models.World
}

func (r *worldRelay) Reset(seeds []uint64, observations []int32) error {
	r.worlds = r.worlds[:0]
	for i, seed := range seeds {
		world := r.simulator.NewWorld(rand.New(rand.NewPCG(seed, seed)))
		r.worlds = append(r.worlds, world)
		if err := r.store(&observations[i], world.Reset()); err != nil {
			return err
		}
	}
	return nil
}

func (r *worldRelay) Step(actions, observations []int32, rewards []float64, endings []models.Ending) error {
	for i, world := range r.worlds {
		var observation int
		observation, rewards[i] = world.Step(int(actions[i]))
		endings[i] = models.Unfinished
		if episodic, tells := world.(models.Episodic); tells && r.restart && episodic.Ended() {
			endings[i] = models.Terminated
			observation = world.Reset()
		}
		if err := r.store(&observations[i], observation); err != nil {
			return err
		}
	}
	return nil
}

func (r *worldRelay) Release() { r.worlds = nil }

func (r *worldRelay) store(to *int32, observation int) error {
	if observation < 0 || observation >= r.observations {
		return fmt.Errorf("the simulator gave observation %d, but declares only 0 to %d", observation, r.observations-1)
	}
	*to = int32(observation)
	return nil
}
