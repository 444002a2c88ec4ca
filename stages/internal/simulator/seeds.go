package simulator

import (
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/models"
)

const probeCopies, probeLength = 16, 40

// ProbeSteps is how many steps [Session.ProbeSeeds] takes.
const ProbeSteps = 3 * probeCopies * probeLength

// A glimpse is what one copy gave at one step.
type glimpse struct {
	observation int32
	reward      float64
	ending      models.Ending
}

// ProbeSeeds says how the program fails to heed its seeds, or returns "" if it seems to heed them.
// It plays the same actions from some seeds, from others, and from the first again.
func (s *Session) ProbeSeeds() (finding string, err error) {
	relay := s.NewRelay()
	defer relay.Release()
	var plays [3][probeCopies][]glimpse
	for i, seed := range [len(plays)]uint64{1, 2, 1} {
		if plays[i], err = s.probe(relay, seed); err != nil {
			return "", err
		}
	}
	areSame := func(a, b int) bool { return slices.EqualFunc(plays[a][:], plays[b][:], slices.Equal) }
	isRandom := slices.ContainsFunc(plays[0][1:], func(other []glimpse) bool { return !slices.Equal(other, plays[0][0]) })
	switch {
	case !areSame(0, 2):
		return "it ignores its seeds, or keeps something through a reset: the same seeds and actions gave different answers", nil
	case areSame(0, 1) && isRandom:
		return "it ignores its seeds: its copies differ from each other, but other seeds gave the same answers", nil
	default:
		return "", nil
	}
}

// probe gives every copy the same actions, whatever the seed.
func (s *Session) probe(relay models.Relay, seed uint64) (play [probeCopies][]glimpse, err error) {
	var (
		seeds                 [probeCopies]uint64
		actions, observations [probeCopies]int32
		rewards               [probeCopies]float64
		endings               [probeCopies]models.Ending
	)
	seeding, acting := rand.NewPCG(seed, 0), rand.New(rand.NewPCG(0, 0))
	for i := range seeds {
		seeds[i] = seeding.Uint64()
	}
	err = relay.Reset(seeds[:], observations[:])
	for step := 0; err == nil; step++ {
		action := int32(acting.IntN(len(s.Actions)))
		for i := range play {
			play[i] = append(play[i], glimpse{observations[i], rewards[i], endings[i]})
			actions[i] = action
		}
		if step == probeLength {
			break
		}
		err = relay.Step(actions[:], observations[:], rewards[:], endings[:])
	}
	return play, err
}
