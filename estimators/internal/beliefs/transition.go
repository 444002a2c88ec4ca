package beliefs

import (
	"context"
	"math/rand/v2"
	"slices"
)

// A Transition is one action taken in one region. It has two halves: the world moves to one of the
// transition's arrivals, which are states, and then an observation is made there. Moves to states
// from which nothing can be paid are left out, so the chances may add up to less than 1.
type Transition struct {
	Action int
	// Reward is by place.
	Reward []float64
	// Branches lists the observations that can follow. Under a horizon those of the last step have
	// none.
	Branches []Branch

	// The moves from place i are moves[firstMove[i]:firstMove[i+1]], and the readings of an arrival
	// likewise.
	firstMove, firstReading []int32
	moves                   []move
	readings                []reading
	// runs may be nil.
	runs *runs
}

// A Branch is an observation that can follow a transition.
type Branch struct {
	Observation int
	// region is its number within a layer.
	region int32
}

type move struct {
	arrival int32
	chance  float64
}

// A reading is a branch, and the arrival's place in that branch's region.
type reading struct {
	branch, place int32
	chance        float64
}

const readingBytes = 16

func (t *Transition) movesFrom(place int32) []move {
	return t.moves[t.firstMove[place]:t.firstMove[place+1]]
}

func (t *Transition) readingsAt(arrival int32) []reading {
	return t.readings[t.firstReading[arrival]:t.firstReading[arrival+1]]
}

// Entries returns how many numbers describe the transition, which is about what it costs to take.
func (t *Transition) Entries() int { return len(t.Reward) + len(t.moves) + len(t.readings) }

// Follow calls visit with each branch and place that the transition can lead to from a place, and
// the chance of that.
func (t *Transition) Follow(place int32, visit func(branch, next int32, chance float64)) {
	for _, m := range t.movesFrom(place) {
		for _, r := range t.readingsAt(m.arrival) {
			visit(r.branch, r.place, float64(m.chance*r.chance))
		}
	}
}

// Draw simulates the transition from a place, and returns its branch and the place arrived at.
// It reports whether anything follows.
func (t *Transition) Draw(place int32, random *rand.Rand) (branch int, next int32, goesOn bool) {
	moves := t.movesFrom(place)
	for left := random.Float64(); len(moves) > 0 && left >= moves[0].chance; moves = moves[1:] {
		left -= moves[0].chance
	}
	if len(moves) == 0 {
		return 0, 0, false
	}
	readings := t.readingsAt(moves[0].arrival)
	for left := float64(random.Float64()) - readings[0].chance; left >= 0 && len(readings) > 1; left -= readings[0].chance {
		readings = readings[1:]
	}
	return int(readings[0].branch), readings[0].place, true
}

// finalTransitions returns transitions that pay the same, and lead nowhere.
func finalTransitions(transitions []*Transition) (final []*Transition) {
	for _, t := range transitions {
		final = append(final, &Transition{
			Action: t.Action, Reward: t.Reward,
			firstMove: make([]int32, len(t.firstMove)), firstReading: []int32{0},
		})
	}
	return final
}

// transitions returns the transition for each region and action, and the bytes that they take.
// It is nil for an action that is never safe there.
func (d *division) transitions(ctx context.Context, unit, mostBytes float64) (all [][]*Transition, bytes float64, err error) {
	b := &transitionBuilder{
		division: d, unit: unit, ended: d.ended(),
		arrivalOf: make([]int32, d.model.States()), branchOf: make([]int32, len(d.model.Joint().Observations)),
	}
	all = make([][]*Transition, len(d.regions))
	for region := range d.regions {
		all[region] = make([]*Transition, d.model.Actions())
		for action := range d.model.Actions() {
			if ctx.Err() != nil {
				return nil, 0, context.Cause(ctx)
			}
			if d.lasts(region, action) == 0 {
				continue
			}
			transition := b.build(region, action)
			const transitionBytes = 256
			bytes += float64(transitionBytes + readingBytes*transition.Entries())
			if bytes > mostBytes {
				return nil, 0, ErrTooLarge
			}
			all[region][action] = transition
		}
	}
	return all, bytes, nil
}

type transitionBuilder struct {
	*division
	unit  float64
	ended []bool
	// arrivalOf is by state and branchOf by observation.
	// Each is one more than its number in the transition being built, or 0.
	arrivalOf, branchOf []int32
	// The rest is scratch. A transition gets copies with no room to spare.
	arrivals []int32
	moves    []move
	readings []reading
}

func (b *transitionBuilder) build(region, action int) *Transition {
	states, isLast := b.regions[region], b.lasts(region, action) == 1
	t := &Transition{Action: action, Reward: make([]float64, len(states)), firstMove: make([]int32, len(states)+1)}
	b.arrivals, b.moves = b.arrivals[:0], b.moves[:0]
	for place, state := range states {
		next, chances, paid := b.model.Moves(int(state), action)
		for i, j := range next {
			t.Reward[place] += float64(chances[i] * (paid[i] / b.unit))
			if b.ended[j] || isLast {
				continue
			}
			if b.arrivalOf[j] == 0 {
				b.arrivals = append(b.arrivals, j)
				b.arrivalOf[j] = int32(len(b.arrivals))
			}
			b.moves = append(b.moves, move{b.arrivalOf[j] - 1, chances[i]})
		}
		t.firstMove[place+1] = int32(len(b.moves))
	}
	t.moves = slices.Clone(b.moves)
	if b.bySensors {
		b.sortArrivals(t)
	}
	b.addReadings(t, region)
	for _, state := range b.arrivals {
		b.arrivalOf[state] = 0
	}
	for _, branch := range t.Branches {
		b.branchOf[branch.Observation] = 0
	}
	return t
}

// sortArrivals puts a transition's arrivals in the order that places have.
func (b *transitionBuilder) sortArrivals(t *Transition) {
	before := slices.Clone(b.arrivals)
	slices.SortFunc(b.arrivals, b.compare)
	for arrival, state := range b.arrivals {
		b.arrivalOf[state] = int32(arrival + 1)
	}
	for i, m := range t.moves {
		t.moves[i].arrival = b.arrivalOf[before[m.arrival]] - 1
	}
}

func (b *transitionBuilder) addReadings(t *Transition, region int) {
	t.firstReading = make([]int32, len(b.arrivals)+1)
	b.readings = b.readings[:0]
	for arrival, state := range b.arrivals {
		observations, chances := b.model.Readings(b.model.Sensor(t.Action, int(state)))
		for i, y := range observations {
			if b.branchOf[y] == 0 {
				t.Branches = append(t.Branches, Branch{Observation: int(y), region: b.regionAfter(region, t.Action, y)})
				b.branchOf[y] = int32(len(t.Branches))
			}
			branch := b.branchOf[y] - 1
			place := b.placeOf(t.Branches[branch].region, state)
			b.readings = append(b.readings, reading{branch, place, chances[i]})
		}
		t.firstReading[arrival+1] = int32(len(b.readings))
	}
	t.readings = slices.Clone(b.readings)
	t.runs = findRuns(t)
}
