package beliefs

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/estimators/internal/rewards"
	"github.com/istate/istate/estimators/internal/shield"
	"github.com/istate/istate/models"
)

// ErrTooLarge reports a model whose space would pass the memory that it was allowed.
var ErrTooLarge = errors.New("the model is too large to plan over its beliefs")

// A Space is a model's regions, under a discount or a horizon. A team counts as one agent that sees
// all that its members do. It is for one goroutine at a time.
type Space struct {
	Model    *models.POMDP
	Discount float64
	// Layers is the number of steps of a horizon, or 0 if there is none. Transitions then lead only
	// to later regions.
	Layers int
	// Ended is by state, and is set for those that beliefs leave out, since nothing matters there.
	Ended []bool
	// Shield is nil unless the agent must remember, to know what is allowed.
	Shield *shield.Shield
	// Leaks is set if mass can leave the space, because the model or the horizon ends.
	Leaks bool
	// Unit is what rewards have been divided by, to keep all sums in range.
	Unit float64
	// Thinning is the share of a belief's largest mass under which a place may be left out, where
	// the belief only guides a search.
	Thinning float64
	Regions  []*Region
	// Starts has the belief after each first observation that can happen. Their masses add up to 1.
	Starts []Start
	// Bytes is about the least memory that planning in it takes.
	Bytes float64
	// Work counts the work done in the space, in units of about a nanosecond. Unlike a clock, it
	// repeats exactly.
	Work int

	kernels kernel.Set
	// The rest is scratch. Arrived is by a transition's arrivals, and is zero between uses.
	arrived          []float64
	touched, columns []int32
	later            [][]float64
}

// A Region is a set of states, among which an agent knows itself to be.
type Region struct {
	// Number is its place in the space, and First the number of states in all the regions before
	// it.
	Number, First int
	States        []int32
	// Transitions is by action. One that is not safe has the transition of the first that is.
	Transitions []*Transition
	// later is the regions that its transitions lead to.
	later []*Region
}

// After returns the region that one branch of an action leads to.
func (r *Region) After(action, branch int) *Region {
	return r.later[r.Transitions[action].Branches[branch].region]
}

// A Start is a first observation, and the belief that it gives.
type Start struct {
	Observation int
	Belief      Belief
}

// Places returns the number of states in all the regions together.
func (s *Space) Places() int {
	last := s.Regions[len(s.Regions)-1]
	return last.First + len(last.States)
}

// New returns a model's space, which takes at most about so many bytes. The objective is a discount
// or a horizon.
func New(ctx context.Context, m *models.POMDP, objective estimators.Objective, bytes float64) (*Space, error) {
	r := m.RewardRange()
	s := &Space{Model: m, Discount: objective.Discount, Layers: objective.Steps(), Unit: 1, kernels: kernel.Selected()}
	if size := max(r.Size(), -r.Worst); size > 0 {
		s.Unit = rewards.PowerOfTwo(size)
	}
	d, err := divide(ctx, m, cmp.Or(objective.Horizon, shield.Forever), bytes)
	if err != nil {
		return nil, err
	}
	s.Shield, s.Ended = d.shield, d.ended()
	hasEnded := func(state int32) bool { return s.Ended[state] }
	s.Leaks = s.Layers > 0 || slices.ContainsFunc(reachableStates(m), hasEnded)
	d.groupAlike()
	layers := max(1, s.Layers)
	// Whoever uses a space keeps a few vectors for each action, and a block of them for each
	// region.
	const perRegion, perTransition = 1000, 500 // for its lists, and for a node and a vector
	perLayer := d.places()*(24*m.Actions()+8*blockWidth) + len(d.regions)*(perRegion+perTransition*m.Actions())
	s.Bytes = float64(float64(layers) * float64(perLayer))
	transitions, taken, err := d.transitions(ctx, s.Unit, bytes-s.Bytes)
	if err != nil {
		return nil, err
	}
	s.Bytes += taken
	s.addLayers(d, transitions, objective.Horizon)
	s.addStarts(d)
	s.arrived = make([]float64, m.States())
	return s, nil
}

func (s *Space) addLayers(d *division, transitions [][]*Transition, horizon int) {
	first, width, layers := 0, len(d.regions), max(1, s.Layers)
	for number := range layers * width {
		stepsLeft := shield.Forever
		if horizon > 0 {
			stepsLeft = horizon - number/width
		}
		region := &Region{Number: number, First: first, States: d.regions[number%width]}
		region.Transitions = d.safe(number%width, transitions[number%width], stepsLeft)
		s.Regions = append(s.Regions, region)
		first += len(region.States)
	}
	for number, region := range s.Regions {
		switch layer := number / width; {
		case s.Layers == 0:
			region.later = s.Regions
		case layer < layers-1:
			region.later = s.Regions[(layer+1)*width:][:width]
		default:
			region.Transitions = finalTransitions(region.Transitions)
		}
	}
}

func (s *Space) addStarts(d *division) {
	byObservation := make([]Belief, len(s.Model.Joint().Observations))
	for state, p := range s.Model.Start() {
		if p == 0 {
			continue
		}
		observations, chances := s.Model.Readings(s.Model.FirstSensor(state))
		for i, y := range observations {
			byObservation[y].add(d.placeOf(d.firstRegion(y), int32(state)), p*chances[i])
		}
	}
	for y, b := range byObservation {
		if len(b.Places) > 0 {
			b.Region = s.Regions[d.firstRegion(int32(y))]
			s.Starts = append(s.Starts, Start{y, b})
		}
	}
}

// StepShare returns about what share of a value comes of one step.
func (s *Space) StepShare() float64 {
	if s.Layers > 0 {
		return max(1-s.Discount, 1/float64(s.Layers))
	}
	return 1 - s.Discount
}

// IsFarSighted reports whether values depend on so many steps that sweeps are slow to settle them.
func (s *Space) IsFarSighted() bool {
	const nearSighted = 0.99
	return s.Layers == 0 && s.Discount > nearSighted
}

// Paths returns how many ways there are to take one step: a place, an action, an arrival and a
// branch.
func (s *Space) Paths() (count int) {
	for _, region := range s.Regions {
		for _, transition := range region.Transitions {
			for _, m := range transition.moves {
				count += len(transition.readingsAt(m.arrival))
			}
		}
	}
	return count
}
