package chain

import "slices"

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
	search := &tarjan{Chain: c, order: make([]int32, size), component: make([]int32, size), leaks: make([]bool, size), closed: []bool{false}}
	for state, p := range c.Start {
		if p > 0 && search.order[state] == 0 {
			search.run(int32(state))
		}
	}
	c.classes = search.sorted()
	return c.classes
}

// sorted returns the classes of a finished search. A closed class is a component with no way out.
func (s *tarjan) sorted() *Classes {
	classes := &Classes{}
	classOf := slices.Repeat([]int{-1}, len(s.closed)) // by component
	for i, component := range s.component {
		state := int32(i)
		if component == 0 {
			continue
		}
		classes.Reachable = append(classes.Reachable, state)
		if !s.closed[component] {
			classes.Transient = append(classes.Transient, state)
			continue
		}
		if classOf[component] < 0 {
			classOf[component] = len(classes.Closed)
			classes.Closed = append(classes.Closed, nil)
		}
		classes.Closed[classOf[component]] = append(classes.Closed[classOf[component]], state)
		classes.Recurrent = append(classes.Recurrent, state)
	}
	return classes
}

// tarjan finds strongly connected components by Tarjan's algorithm. It uses no recursion, and never
// stores the edges, of which there can be billions. Orders and components count from 1, so 0 is none.
type tarjan struct {
	*Chain
	order, component []int32
	leaks            []bool  // whether a state has an edge out of its component
	closed           []bool  // by component
	pending          []int32 // the states that have been visited and have no component yet
	path             []frame // the stack that recursion would keep
	visited          int32
}

// A frame is a state on the path, and how far through its edges the search has got.
type frame struct {
	state int32
	// low is the earliest order of a pending state that can be reached from it.
	low int32
	// An edge is a part of the state's responses, one of those, and one outcome of its action. Each counts from 0.
	part, response, outcome int32
}

func (s *tarjan) enter(state int32) {
	s.visited++
	s.order[state] = s.visited
	s.pending = append(s.pending, state)
	s.path = append(s.path, frame{state: state, low: s.visited})
}

func (s *tarjan) run(root int32) {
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
func (s *tarjan) nextUnvisited(f *frame) (int32, bool) {
	row := s.rowOf(int(f.state))
	for ; int(f.part) < s.parts(row); f.part, f.response = f.part+1, 0 {
		if next, found := s.nextInPart(f, s.part(row, int(f.part))); found {
			return next, true
		}
	}
	return 0, false
}

func (s *tarjan) nextInPart(f *frame, p part) (int32, bool) {
	reached := s.reachedIn(int(f.state))
	for from, to := p.span(p.row); from+f.response < to; f.response, f.outcome = f.response+1, 0 {
		if p.probability[from+f.response] == 0 {
			continue
		}
		action, h := s.split(p.target[from+f.response])
		for next, _ := s.moves(reached, action); int(f.outcome) < len(next); f.outcome++ {
			switch state := s.number(s.situationAfter(action, next[f.outcome]), h); {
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

func (s *tarjan) finishComponent(root int32) {
	closed := true
	for state := int32(-1); state != root; {
		state = s.pending[len(s.pending)-1]
		s.pending = s.pending[:len(s.pending)-1]
		s.component[state] = int32(len(s.closed))
		closed = closed && !s.leaks[state]
	}
	s.closed = append(s.closed, closed)
}
