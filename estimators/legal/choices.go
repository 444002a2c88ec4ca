package legal

import "github.com/istate/istate/models"

// A choice is a moment at which a controller picks an action.
type choice struct {
	state, observation, istate int
	// chances is the controller's own row, by action.
	chances []float64
}

// An arrival is the world in a state, about to give a sensor's reading to an I-state.
type arrival struct{ state, sensor, istate int32 }

// A search goes through all that can happen, a step at a time.
type search struct {
	model *models.POMDP
	// controller holds chances, and not logits.
	controller models.Controller
	isMet      map[arrival]bool
	// isTaken holds the actions that have been followed, each from a state and an I-state.
	isTaken map[[3]int32]bool
	// coming lists the next step's arrivals.
	coming []arrival
}

// eachChoice calls visit with each choice that a controller may face, the earliest first, until
// that returns false. Visit may change the chances, and the search then follows the new ones.
func eachChoice(m *models.POMDP, chances models.Controller, horizon int, visit func(choice) bool) {
	s := &search{model: m, controller: chances, isMet: map[arrival]bool{}, isTaken: map[[3]int32]bool{}}
	for state, chance := range m.Start() {
		if chance > 0 {
			s.arrive(state, m.FirstSensor(state), 0)
		}
	}
	for step := 0; len(s.coming) > 0 && (horizon == 0 || step < horizon); step++ {
		arrivals := s.coming
		s.coming = nil
		for _, a := range arrivals {
			if !s.respond(a, visit) {
				return
			}
		}
	}
}

func (s *search) arrive(state, sensor, istate int) {
	if a := (arrival{int32(state), int32(sensor), int32(istate)}); !s.isMet[a] {
		s.isMet[a] = true
		s.coming = append(s.coming, a)
	}
}

// respond visits the choices that can follow an arrival, and reports whether to go on.
func (s *search) respond(a arrival, visit func(choice) bool) bool {
	observations, _ := s.model.Readings(int(a.sensor))
	for _, y := range observations {
		for i, istate := range s.controller.Next[y][a.istate] {
			if s.controller.Phi[y][a.istate][i] == 0 {
				continue
			}
			c := choice{int(a.state), int(y), istate, s.controller.Theta[y][istate]}
			if !visit(c) {
				return false
			}
			s.act(c)
		}
	}
	return true
}

func (s *search) act(c choice) {
	for action, chance := range c.chances {
		taken := [3]int32{int32(c.state), int32(c.istate), int32(action)}
		if chance == 0 || s.isTaken[taken] {
			continue
		}
		s.isTaken[taken] = true
		next, _, _ := s.model.Moves(c.state, action)
		for _, state := range next {
			s.arrive(int(state), s.model.Sensor(action, int(state)), c.istate)
		}
	}
}
