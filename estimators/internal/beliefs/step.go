package beliefs

import (
	"context"
	"math/rand/v2"
	"slices"
)

// A Step is one action taken in one region. It has two halves: the world moves
// to one of the step's arrivals, which are states, and then an observation is made there.
// Moves to states from which nothing can be paid are left out, so the chances may add up to less than 1.
type Step struct {
	// Reward is by place.
	Reward []float64
	// Outcomes lists the observations that can follow. Under a horizon the last step has none.
	Outcomes []Outcome

	// The moves from place i are moves[firstMove[i]:firstMove[i+1]], and the readings of an arrival likewise.
	firstMove, firstReading []int32
	moves                   []move
	readings                []reading
	// runs may be nil.
	runs *runs
}

// An Outcome is an observation that can follow a step.
type Outcome struct {
	Observation int
	// region is its number within a layer.
	region int32
}

type move struct {
	arrival int32
	chance  float64
}

// A reading is an outcome, and the arrival's place in that outcome's region.
type reading struct {
	outcome, place int32
	chance         float64
}

const readingBytes = 16

func (s *Step) movesFrom(place int32) []move { return s.moves[s.firstMove[place]:s.firstMove[place+1]] }

func (s *Step) readingsAt(arrival int32) []reading {
	return s.readings[s.firstReading[arrival]:s.firstReading[arrival+1]]
}

// Entries returns how many numbers describe the step, which is about what it costs to take.
func (s *Step) Entries() int { return len(s.Reward) + len(s.moves) + len(s.readings) }

// Follow calls visit with each outcome and place that the step can lead to from a place, and the chance of that.
func (s *Step) Follow(place int32, visit func(outcome, next int32, chance float64)) {
	for _, m := range s.movesFrom(place) {
		for _, r := range s.readingsAt(m.arrival) {
			visit(r.outcome, r.place, float64(m.chance*r.chance))
		}
	}
}

// Draw simulates the step from a place, and returns its outcome and the place arrived at. It reports whether anything follows.
func (s *Step) Draw(place int32, random *rand.Rand) (outcome int, next int32, goesOn bool) {
	moves := s.movesFrom(place)
	for left := random.Float64(); len(moves) > 0 && left >= moves[0].chance; moves = moves[1:] {
		left -= moves[0].chance
	}
	if len(moves) == 0 {
		return 0, 0, false
	}
	readings := s.readingsAt(moves[0].arrival)
	for left := float64(random.Float64()) - readings[0].chance; left >= 0 && len(readings) > 1; left -= readings[0].chance {
		readings = readings[1:]
	}
	return int(readings[0].outcome), readings[0].place, true
}

// finalSteps returns steps that pay the same, and lead nowhere.
func finalSteps(steps []*Step) (final []*Step) {
	for _, s := range steps {
		final = append(final, &Step{Reward: s.Reward, firstMove: make([]int32, len(s.firstMove)), firstReading: []int32{0}})
	}
	return final
}

// steps returns the step for each region and action, and the bytes that they take.
func (d *division) steps(ctx context.Context, unit, mostBytes float64) (all [][]*Step, bytes float64, err error) {
	b := &stepBuilder{division: d, unit: unit, ended: d.model.Ended(), arrivalOf: make([]int32, d.model.States()), outcomeOf: make([]int32, len(d.regionOf))}
	all = make([][]*Step, len(d.regions))
	for region, states := range d.regions {
		for action := range d.model.Actions() {
			if ctx.Err() != nil {
				return nil, 0, context.Cause(ctx)
			}
			step := b.build(states, action)
			const stepBytes = 256
			bytes += float64(stepBytes + readingBytes*step.Entries())
			if bytes > mostBytes {
				return nil, 0, ErrTooLarge
			}
			all[region] = append(all[region], step)
		}
	}
	return all, bytes, nil
}

type stepBuilder struct {
	*division
	unit  float64
	ended []bool
	// arrivalOf is by state and outcomeOf by observation. Each is one more than its number in the step being built, or 0.
	arrivalOf, outcomeOf []int32
	// The rest is scratch. A step gets copies with no room to spare.
	arrivals []int32
	moves    []move
	readings []reading
}

func (b *stepBuilder) build(states []int32, action int) *Step {
	s := &Step{Reward: make([]float64, len(states)), firstMove: make([]int32, len(states)+1)}
	b.arrivals, b.moves = b.arrivals[:0], b.moves[:0]
	for place, state := range states {
		next, chances, paid := b.model.Moves(int(state), action)
		for i, j := range next {
			s.Reward[place] += float64(chances[i] * (paid[i] / b.unit))
			if b.ended[j] {
				continue
			}
			if b.arrivalOf[j] == 0 {
				b.arrivals = append(b.arrivals, j)
				b.arrivalOf[j] = int32(len(b.arrivals))
			}
			b.moves = append(b.moves, move{b.arrivalOf[j] - 1, chances[i]})
		}
		s.firstMove[place+1] = int32(len(b.moves))
	}
	s.moves = slices.Clone(b.moves)
	if b.bySensors {
		b.sortArrivals(s)
	}
	b.addReadings(s, action)
	for _, state := range b.arrivals {
		b.arrivalOf[state] = 0
	}
	for _, outcome := range s.Outcomes {
		b.outcomeOf[outcome.Observation] = 0
	}
	return s
}

// sortArrivals puts a step's arrivals in the order that places have.
func (b *stepBuilder) sortArrivals(s *Step) {
	before := slices.Clone(b.arrivals)
	slices.SortFunc(b.arrivals, b.compare)
	for arrival, state := range b.arrivals {
		b.arrivalOf[state] = int32(arrival + 1)
	}
	for i, m := range s.moves {
		s.moves[i].arrival = b.arrivalOf[before[m.arrival]] - 1
	}
}

func (b *stepBuilder) addReadings(s *Step, action int) {
	s.firstReading = make([]int32, len(b.arrivals)+1)
	b.readings = b.readings[:0]
	for arrival, state := range b.arrivals {
		observations, chances := b.model.Readings(b.model.Sensor(action, int(state)))
		for i, y := range observations {
			if b.outcomeOf[y] == 0 {
				s.Outcomes = append(s.Outcomes, Outcome{Observation: int(y), region: b.regionOf[y]})
				b.outcomeOf[y] = int32(len(s.Outcomes))
			}
			b.readings = append(b.readings, reading{b.outcomeOf[y] - 1, b.placeOf(y, state), chances[i]})
		}
		s.firstReading[arrival+1] = int32(len(b.readings))
	}
	s.readings = slices.Clone(b.readings)
	s.runs = findRuns(s)
}
