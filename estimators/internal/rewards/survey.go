package rewards

import (
	"cmp"
	"math"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// A Survey notes what each action pays on each observation, to find the forbidden ones.
//
// People forbid an action by giving it a huge penalty. Left to the gradient, that
// penalty is all that a climb sees: by the time the action is rare enough, the
// other logits have saturated at random. So it is ruled out before the climb starts.
type Survey struct {
	agents  []models.Agent
	actions int
	// best is the highest reward noted, and size the largest magnitude, at joint
	// observation*actions + action.
	best, size []float64
}

// NewSurvey returns a survey with nothing noted.
func NewSurvey(agents []models.Agent) *Survey {
	observations, actions := 1, 1
	for _, agent := range agents {
		observations *= len(agent.Observations)
		actions *= len(agent.Actions)
	}
	cells := observations * actions
	return &Survey{agents, actions, slices.Repeat([]float64{math.Inf(-1)}, cells), make([]float64, cells)}
}

// Note records one reward.
func (s *Survey) Note(observation, action int, reward float64) {
	cell := observation*s.actions + action
	s.best[cell] = max(s.best[cell], reward)
	s.size[cell] = max(s.size[cell], math.Abs(reward))
}

// Merge adds what another survey noted. The order of merging does not matter.
func (s *Survey) Merge(other *Survey) {
	for cell := range s.best {
		s.best[cell] = max(s.best[cell], other.best[cell])
		s.size[cell] = max(s.size[cell], other.size[cell])
	}
}

// ForbiddenIn returns the choices that a model forbids.
func ForbiddenIn(m *models.POMDP, objective estimators.Objective) Forbidden {
	if r := m.RewardRange(); r.Worst == 0 && (r.Low >= 0 || !hasProvenMargin(objective)) {
		return Forbidden{}
	}
	// Each state's rewards are noted for the sensors that can be read there, and then for those
	// sensors' readings.
	bySensor := NewSurvey([]models.Agent{{Actions: m.Joint().Actions, Observations: make([]string, m.Sensors())}})
	for state, sensors := range sensorsRead(m) {
		for action := 0; len(sensors) > 0 && action < m.Actions(); action++ {
			reward := m.Reward(state, action)
			for _, sensor := range sensors {
				bySensor.Note(int(sensor), action, reward)
			}
		}
	}
	s := NewSurvey(m.Agents())
	for from, best := range bySensor.best {
		observations, _ := m.Readings(from / s.actions)
		for _, y := range observations {
			cell := int(y)*s.actions + from%s.actions
			s.best[cell] = max(s.best[cell], best)
			s.size[cell] = max(s.size[cell], bySensor.size[from])
		}
	}
	if hasProvenMargin(objective) { // Every reward is known, so the margin need be no wider than its proof.
		return s.beyond(2 * provenMargin(objective))
	}
	return s.Forbidden(objective)
}

// sensorsRead lists, for each state, the sensors that some policy can read there.
func sensorsRead(m *models.POMDP) [][]int32 {
	read := make([][]int32, m.States())
	add := func(state, sensor int) {
		if !slices.Contains(read[state], int32(sensor)) {
			read[state] = append(read[state], int32(sensor))
		}
	}
	for state, reachable := range m.Reachable() {
		if m.Start()[state] > 0 {
			add(state, m.FirstSensor(state))
		}
		for action := 0; reachable && action < m.Actions(); action++ {
			next, _, _ := m.Moves(state, action)
			for _, j := range next {
				add(int(j), m.Sensor(action, int(j)))
			}
		}
	}
	return read
}

// A choice is one agent's action on one of its observations.
type choice struct{ agent, observation, action int }

// choicesIn calls visit with each agent's part of a joint cell.
func (s *Survey) choicesIn(cell int, visit func(choice)) {
	observation, action := cell/s.actions, cell%s.actions
	for i, agent := range slices.Backward(s.agents) {
		visit(choice{i, observation % len(agent.Observations), action % len(agent.Actions)})
		observation /= len(agent.Observations)
		action /= len(agent.Actions)
	}
}

// hasProvenMargin reports whether the steps have a finite weight in all, so that a large enough
// penalty is sure to outweigh them.
func hasProvenMargin(objective estimators.Objective) bool {
	return objective.Discounted && !objective.Total
}

// provenMargin is how many times larger than any other reward a penalty must be, so that nothing
// that follows can make up for it.
func provenMargin(objective estimators.Objective) float64 { return objective.OfConstant(2) }

// Forbidden returns the choices that seem to be forbidden. Its margins are wide, since a sample may
// have missed a rare reward, and under the average objective a penalty that is paid once does not
// count.
func (s *Survey) Forbidden(objective estimators.Objective) Forbidden {
	if !hasProvenMargin(objective) {
		return s.beyond(1e4)
	}
	return s.beyond(max(1e3, 5*provenMargin(objective)))
}

// beyond returns the largest set of choices that always drew a penalty margin times
// all that the other choices drew, and that leaves an action on each observation.
func (s *Survey) beyond(margin float64) Forbidden {
	penalised, best := s.penalised()
	rank := make(map[choice]int, len(penalised))
	for i, c := range penalised {
		rank[c] = i
	}
	// left[k] is the largest reward that can be met once the k worst choices are ruled out.
	left := make([]float64, len(penalised)+1)
	for cell, size := range s.size {
		lastPossible := len(penalised)
		s.choicesIn(cell, func(c choice) {
			if i, ranked := rank[c]; ranked {
				lastPossible = min(lastPossible, i)
			}
		})
		left[lastPossible] = max(left[lastPossible], size)
	}
	for k := len(penalised) - 1; k >= 0; k-- {
		left[k] = max(left[k], left[k+1])
	}

	count, closed := 0, map[choice]int{}
	for i, c := range penalised {
		row := choice{agent: c.agent, observation: c.observation}
		closed[row]++
		if closed[row] == len(s.agents[c.agent].Actions) {
			break
		}
		if left[i+1] > 0 && -best[c] >= margin*left[i+1] {
			count = i + 1
		}
	}
	if count == 0 {
		return Forbidden{}
	}
	return s.generalise(penalised[:count], best, left[count])
}

// penalised lists the choices that only ever drew a penalty, the worst first, and gives each
// choice's best reward.
func (s *Survey) penalised() (choices []choice, best map[choice]float64) {
	best = map[choice]float64{}
	for cell, reward := range s.best {
		if math.IsInf(reward, -1) {
			continue
		}
		s.choicesIn(cell, func(c choice) {
			if earlier, seen := best[c]; !seen {
				best[c] = reward
				choices = append(choices, c)
			} else {
				best[c] = max(earlier, reward)
			}
		})
	}
	choices = slices.DeleteFunc(choices, func(c choice) bool { return best[c] >= 0 })
	slices.SortStableFunc(choices, func(a, b choice) int { return cmp.Compare(best[a], best[b]) })
	return choices, best
}

// generalise adds the choices that were never tried, of each action that was forbidden wherever it
// was.
func (s *Survey) generalise(found []choice, tried map[choice]float64, left float64) Forbidden {
	f := Forbidden{choices: map[choice]bool{}, everywhere: map[choice]bool{}, Left: left}
	for _, c := range found {
		f.choices[c] = true
		f.everywhere[choice{agent: c.agent, action: c.action}] = true
	}
	for c := range tried {
		if !f.choices[c] {
			delete(f.everywhere, choice{agent: c.agent, action: c.action})
		}
	}
	return f
}

// Forbidden is a set of choices that no good policy makes. The zero value is empty.
type Forbidden struct {
	// Left is the largest magnitude of a reward that the other choices can meet, if any are
	// forbidden.
	Left float64

	choices    map[choice]bool
	everywhere map[choice]bool // with observation 0
}

// Parameters returns the places of the choices' logits in a policy's parameters.
func (f Forbidden) Parameters(policy *models.Policy) (places []int) {
	if len(f.choices) == 0 {
		return nil
	}
	marked := policy.With(nil)
	mark := func(logits []float64, agent, observation int) {
		for action := range logits {
			if f.choices[choice{agent, observation, action}] || f.everywhere[choice{agent, 0, action}] {
				logits[action] = 1
			}
		}
	}
	for _, logits := range marked.Weights {
		mark(logits, 0, -1) // A belief policy has no row for an observation.
	}
	for agent, c := range marked.Controllers {
		for y, rows := range c.Theta {
			for _, logits := range rows {
				mark(logits, agent, y)
			}
		}
	}
	for i, isMarked := range marked.Parameters() {
		if isMarked != 0 {
			places = append(places, i)
		}
	}
	return places
}

// RuledOut returns the places of the logits that a mask forbids or, if there is none that can be
// kept to, those that a penalty does.
func RuledOut(mask models.Mask, penalised Forbidden, policy *models.Policy) []int {
	if mask == nil || mask.Blocked() >= 0 {
		return penalised.Parameters(policy)
	}
	// A penalty might rule out the one action that the mask leaves, so the two are not joined.
	return mask.Parameters(policy)
}
