package reshape

import (
	"slices"

	"github.com/istate/istate/models"
)

// Clock returns the moves of a controller that counts the steps, and stays in its last I-state.
func Clock(observations, istates int) models.Topology {
	counting := make([][]int, istates)
	for istate := range counting {
		counting[istate] = []int{min(istate+1, istates-1)}
	}
	return slices.Repeat([][][]int{counting}, observations)
}

// Clocked returns a controller that only counts the steps of a horizon. At each it responds to an
// observation as often in each way as a [Lottery] of some others does. If the agent sees the state,
// it is worth just what the lottery is, and may be far smaller.
func Clocked(m *models.POMDP, parts []*models.Policy, weights []float64, horizon int) *models.Policy {
	// The agent moves before it acts, so it takes its first action in I-state 1.
	moves := Clock(len(m.Joint().Observations), horizon+1)
	clocked, _ := models.NewPolicy(m.Agents(), moves) // Its moves are valid.
	uses := clocked.Controllers[0].Theta
	for i, part := range parts {
		chances, now := part.Probabilities().Controllers[0], startOf(m, weights[i])
		for step := range horizon {
			now = now.advance(m, chances, func(y, action int, chance float64) { uses[y][step+1][action] += chance })
		}
	}
	for _, row := range slices.Concat(uses...) {
		if slices.Max(row) == 0 { // It is never used.
			row[0] = 1
		}
		models.ToLogits(row)
	}
	return clocked
}

// An arrival is the world in a state, about to give a sensor's reading to an I-state.
type arrival struct{ state, sensor, istate int }

// A spread is the chance of each arrival at one step.
type spread struct {
	// order lists them as they were met, so that sums repeat exactly.
	order   []arrival
	chances map[arrival]float64
}

func newSpread() *spread { return &spread{chances: map[arrival]float64{}} }

func startOf(m *models.POMDP, weight float64) *spread {
	start := newSpread()
	for state, chance := range m.Start() {
		start.add(arrival{state, m.FirstSensor(state), 0}, weight*chance)
	}
	return start
}

func (s *spread) add(a arrival, chance float64) {
	if chance == 0 {
		return
	}
	if _, isMet := s.chances[a]; !isMet {
		s.order = append(s.order, a)
	}
	s.chances[a] += float64(chance)
}

// advance returns the next step's spread under a controller's chances, and tells of each response.
func (s *spread) advance(m *models.POMDP, c models.Controller, note func(y, action int, chance float64)) *spread {
	next := newSpread()
	act := func(state, y, istate int, reached float64) {
		for action, chosen := range c.Theta[y][istate] {
			taken := float64(reached * chosen)
			note(y, action, taken)
			states, chances, _ := m.Moves(state, action)
			for i, to := range states {
				next.add(arrival{int(to), m.Sensor(action, int(to)), istate}, taken*chances[i])
			}
		}
	}
	for _, a := range s.order {
		observations, seen := m.Readings(a.sensor)
		for i, y := range observations {
			for k, istate := range c.Next[y][a.istate] {
				act(a.state, int(y), istate, s.chances[a]*seen[i]*c.Phi[y][a.istate][k])
			}
		}
	}
	return next
}
