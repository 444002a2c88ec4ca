package models

import "math/rand/v2"

// An Ending says how a step left its episode.
type Ending uint8

const (
	// Unfinished means that the episode goes on.
	Unfinished Ending = iota
	// Terminated means that the world came to an end.
	Terminated
	// Truncated means that the episode was cut short, as by a time limit, where the world would have gone on.
	Truncated
)

// A Relay is copies of a world, each of which starts a new episode as soon as its last has ended.
// Every slice has one element for each copy. It is not safe for concurrent use.
type Relay interface {
	// Reset replaces all the copies by one for each seed, and gives their first observations.
	Reset(seeds []uint64, observations []int32) error
	// Step takes one action in every copy. Where that ends an episode, the observation is the first of the next.
	Step(actions, observations []int32, rewards []float64, endings []Ending) error
	// Release gives up the copies, so that what holds them can serve another relay. A reset may still follow.
	Release()
}

// A RelaySimulator is a simulator whose copies are best stepped together, as those of another program are.
type RelaySimulator interface {
	Simulator
	// NewRelay returns a relay that has yet to be reset. Different relays may run at the same time.
	NewRelay() Relay
}

// A relayBatch is a relay seen as a [Batch]. A copy whose episode has ended pays nothing until the next reset.
type relayBatch struct {
	relay   Relay
	random  *rand.PCG
	seeds   []uint64
	endings []Ending
	ended   []bool
	running int
}

func newRelayBatch(relay Relay, copies int) *relayBatch {
	return &relayBatch{
		relay: relay, random: rand.NewPCG(0, 0),
		seeds: make([]uint64, copies), endings: make([]Ending, copies), ended: make([]bool, copies),
	}
}

func (b *relayBatch) Seed(seed uint64) { b.random.Seed(seed, seed) }

func (b *relayBatch) Reset(observations []int32) error {
	for i := range b.seeds {
		b.seeds[i] = b.random.Uint64()
	}
	clear(b.ended)
	b.running = len(b.ended)
	return b.relay.Reset(b.seeds, observations)
}

func (b *relayBatch) Step(actions, observations []int32, rewards []float64) error {
	if b.Ended() {
		clear(rewards)
		return nil
	}
	if err := b.relay.Step(actions, observations, rewards, b.endings); err != nil {
		return err
	}
	for i, ending := range b.endings {
		if b.ended[i] {
			rewards[i] = 0
		} else if ending != Unfinished {
			b.ended[i] = true
			b.running--
		}
	}
	return nil
}

func (b *relayBatch) Ended() bool { return b.running == 0 }
