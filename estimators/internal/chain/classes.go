package chain

// Classes sorts the states that can be reached from the start. The paper
// assumes one closed class, but a sparse controller often has several.
type Classes struct {
	// Reachable, Recurrent and Transient list states in ascending order.
	Reachable, Recurrent, Transient []int32
	// Closed lists the states of each closed class. Together they are Recurrent.
	Closed [][]int32
}

// Classes returns the chain's classes, which change only when a probability falls to or rises from zero.
func (c *Chain) Classes() *Classes {
	if c.classes != nil {
		return c.classes
	}
	size := len(c.Start)
	s := &search{Chain: c, order: make([]int32, size), component: make([]int32, size), leaks: make([]bool, size), closed: []bool{false}}
	for state, p := range c.Start {
		if p > 0 && s.order[state] == 0 {
			s.run(int32(state))
		}
	}
	c.classes = &Classes{}
	place := make([]int, len(s.closed)) // one more than a component's place in Closed
	for i, component := range s.component {
		state := int32(i)
		if component == 0 {
			continue
		}
		c.classes.Reachable = append(c.classes.Reachable, state)
		if !s.closed[component] {
			c.classes.Transient = append(c.classes.Transient, state)
			continue
		}
		if place[component] == 0 {
			c.classes.Closed = append(c.classes.Closed, nil)
			place[component] = len(c.classes.Closed)
		}
		class := &c.classes.Closed[place[component]-1]
		*class = append(*class, state)
		c.classes.Recurrent = append(c.classes.Recurrent, state)
	}
	return c.classes
}

// A search is Tarjan's algorithm without recursion, on edges that are never
// stored: there can be billions. Orders and components count from 1.
type search struct {
	*Chain
	order, component []int32
	leaks            []bool // whether a state has an edge out of its component
	closed           []bool // by component
	pending          []int32
	path             []frame
	visited          int32
}

type frame struct{ state, low, response, end, outcome int32 }

func (s *search) enter(state int32) {
	s.visited++
	s.order[state] = s.visited
	from, to := s.responsesOf(int(state))
	s.pending = append(s.pending, state)
	s.path = append(s.path, frame{state: state, low: s.visited, response: from, end: to})
}

func (s *search) run(root int32) {
	s.enter(root)
	for len(s.path) > 0 {
		top := &s.path[len(s.path)-1]
		if next, found := s.nextUnvisited(top); found {
			s.enter(next)
			continue
		}
		if top.low == s.order[top.state] {
			s.finishComponent(top.state)
		}
		s.path = s.path[:len(s.path)-1]
		if len(s.path) > 0 {
			parent := &s.path[len(s.path)-1]
			parent.low = min(parent.low, top.low)
		}
	}
}

// nextUnvisited goes through a state's edges up to one that leads somewhere
// new. It stays on that edge, so as to see it again once it has been explored.
func (s *search) nextUnvisited(f *frame) (int32, bool) {
	place := int(s.state[int(f.state)/s.istates])
	for ; f.response < f.end; f.response, f.outcome = f.response+1, 0 {
		if s.bySensor.probability[f.response] == 0 {
			continue
		}
		target := int(s.bySensor.target[f.response])
		action, h := target/s.istates, target%s.istates
		for next, _ := s.moves(place, action); int(f.outcome) < len(next); f.outcome++ {
			switch state := s.nodeAfter(action, next[f.outcome])*s.istates + h; {
			case s.order[state] == 0:
				return int32(state), true
			case s.component[state] != 0:
				s.leaks[f.state] = true
			default:
				f.low = min(f.low, s.order[state])
			}
		}
	}
	return 0, false
}

func (s *search) finishComponent(root int32) {
	closed := true
	for state := int32(-1); state != root; {
		state, s.pending = s.pending[len(s.pending)-1], s.pending[:len(s.pending)-1]
		s.component[state] = int32(len(s.closed))
		closed = closed && !s.leaks[state]
	}
	s.closed = append(s.closed, closed)
}
