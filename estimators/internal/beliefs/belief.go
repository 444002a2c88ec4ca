package beliefs

import "slices"

// A Belief is a mass on some of a region's places, in no particular order. Its total need
// not be 1: it is often the chance of coming to the belief, or the time spent there.
type Belief struct {
	Region *Region
	Places []int32
	Mass   []float64
}

func (b *Belief) add(place int32, mass float64) {
	b.Places = append(b.Places, place)
	b.Mass = append(b.Mass, mass)
}

// Of returns the belief that has a given mass at each place, but for those with no more than least.
func Of(region *Region, mass []float64, least float64) Belief {
	b := Belief{Region: region}
	for place, m := range mass {
		if m > least {
			b.add(int32(place), m)
		}
	}
	return b
}

// Uniform returns the belief that knows only the region.
func Uniform(region *Region) Belief {
	return Of(region, slices.Repeat([]float64{1 / float64(len(region.States))}, len(region.States)), 0)
}

// Total returns the sum of the masses.
func (b Belief) Total() (total float64) {
	for _, mass := range b.Mass {
		total += mass
	}
	return total
}

// Dot returns the belief's worth, given a value for each place.
func (b Belief) Dot(values []float64) (sum float64) {
	for i, place := range b.Places {
		sum += float64(b.Mass[i] * values[place])
	}
	return sum
}

// Thinned returns a copy whose total is 1, without the places that have less than a given share of the largest mass.
func (b Belief) Thinned(share float64) Belief {
	least, count := share*slices.Max(b.Mass), 0
	for _, mass := range b.Mass {
		if mass >= least {
			count++
		}
	}
	thin := Belief{b.Region, make([]int32, 0, count), make([]float64, 0, count)}
	for i, mass := range b.Mass {
		if mass >= least {
			thin.add(b.Places[i], mass)
		}
	}
	total := thin.Total()
	for i := range thin.Mass {
		thin.Mass[i] /= total
	}
	return thin
}

// Mixed returns b times a weight plus other times its own. Other is of the same region, or has no places.
func (b Belief) Mixed(weight float64, other Belief, otherWeight float64) Belief {
	mass := make([]float64, len(b.Region.States))
	for i, place := range b.Places {
		mass[place] = weight * b.Mass[i]
	}
	for i, place := range other.Places {
		mass[place] += float64(otherWeight * other.Mass[i])
	}
	return Of(b.Region, mass, 0)
}

// Update returns the belief after each branch of an action, whose mass is b's times the branch's chance.
// One that cannot happen has no places. The result reuses the memory of an earlier one, which may be nil.
func (s *Space) Update(b Belief, action int, reuse []Belief) []Belief {
	transition := b.Region.Transitions[action]
	after := slices.Grow(reuse[:0], len(transition.Branches))[:len(transition.Branches)]
	for branch, old := range after {
		after[branch] = Belief{b.Region.After(action, branch), old.Places[:0], old.Mass[:0]}
	}
	s.touched = s.touched[:0]
	work := len(after)
	for i, place := range b.Places {
		moves := transition.movesFrom(place)
		work += 1 + len(moves)
		for _, m := range moves {
			mass := float64(b.Mass[i] * m.chance)
			if s.arrived[m.arrival] == 0 && mass > 0 {
				s.touched = append(s.touched, m.arrival)
			}
			s.arrived[m.arrival] += mass
		}
	}
	for _, arrival := range s.touched {
		readings := transition.readingsAt(arrival)
		work += 2 * len(readings)
		for _, r := range readings {
			if mass := s.arrived[arrival] * r.chance; mass > 0 {
				after[r.branch].add(r.place, mass)
			}
		}
		s.arrived[arrival] = 0
	}
	s.Work += 2 * work
	return after
}

// Backward sets the value of each place to what a transition pays there, plus the discounted value
// of what follows. Later has a value for each branch and place. One of those slices may be values itself.
func (s *Space) Backward(values []float64, transition *Transition, later [][]float64) {
	readings, from := transition.readings, int32(0)
	for arrival, to := range transition.firstReading[1:] {
		sum := 0.0
		for _, r := range readings[from:to] {
			sum += float64(r.chance * later[r.branch][r.place])
		}
		s.arrived[arrival], from = sum, to
	}
	s.moveBackward(values, transition)
	s.Work += 3 * len(readings) / 2
}

// moveBackward is the second half of Backward, once the arrivals have their values.
func (s *Space) moveBackward(values []float64, transition *Transition) {
	arrived, moves, from, discount := s.arrived[:len(transition.firstReading)-1], transition.moves, int32(0), s.Discount
	for place, to := range transition.firstMove[1:] {
		sum := 0.0
		for _, m := range moves[from:to] {
			sum += float64(m.chance * arrived[m.arrival])
		}
		values[place] = transition.Reward[place] + float64(discount*sum)
		from = to
	}
	clear(arrived)
	s.Work += len(moves) + 3*len(values)
}

// Forward is Backward's transpose. It takes a mass at each place through a transition, and adds it,
// discounted, to later. It drops any no larger than least. It leaves no mass behind, unless one of later's slices is mass itself.
func (s *Space) Forward(mass []float64, transition *Transition, least float64, later [][]float64) {
	arrived := s.arrived[:len(transition.firstReading)-1]
	for place, here := range mass {
		if here <= least {
			continue
		}
		here *= s.Discount
		for _, m := range transition.movesFrom(int32(place)) {
			arrived[m.arrival] += float64(here * m.chance)
		}
	}
	clear(mass)
	if transition.runs != nil {
		s.observeRuns(transition, later)
	} else {
		s.observeEach(transition, 0, len(arrived), later)
	}
	clear(arrived)
	s.Work += 2*len(mass) + len(transition.moves)
}

// observeEach is the second half of Forward, for some of the arrivals.
func (s *Space) observeEach(transition *Transition, from, to int, later [][]float64) {
	for arrival := from; arrival < to; arrival++ {
		here := s.arrived[arrival]
		if here == 0 {
			continue
		}
		readings := transition.readingsAt(int32(arrival))
		for _, r := range readings {
			later[r.branch][r.place] += float64(here * r.chance)
		}
		s.Work += 2 * len(readings)
	}
}
