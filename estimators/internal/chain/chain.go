package chain

import (
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// A Matrix is a way to multiply by P. A Backward and a Forward may run at the same time.
type Matrix interface {
	// Backward sets to = P·values.
	Backward(to, values []float64)
	// Forward sets to = P'·mass.
	Forward(to, mass []float64)
	// load follows a change in the responses.
	load()
}

// A Chain follows a policy's parameters as they are loaded.
type Chain struct {
	Matrix
	// Start is the distribution at the first step, and Reward each state's expected reward.
	Start, Reward []float64

	*submodel
	*controller
	// reached is nil if every situation and I-state make a state.
	reached *reached
	classes *Classes
	// actionChances is how likely each action is, at row*actions + action for a row of bySensor.
	actionChances []float64
	// targetValues is scratch: the value of each target in one world state.
	targetValues []float64
}

// New returns the chain for policies shaped like the given one.
func New(m *models.POMDP, policy *models.Policy, parallel estimators.Parallel) (*Chain, error) {
	c := &Chain{submodel: newSubmodel(m)}
	if err := checkOffsets(c.submodel, policy); err != nil {
		return nil, err
	}
	if tiles := c.tilesFor(policy); tiles != nil {
		return newTiledChain(c.submodel, policy, tiles, parallel), nil
	}
	c.controller = newController(m, policy, false)
	size := c.situations() * c.istates
	c.allocate(size)
	c.targetValues = make([]float64, c.actions*c.istates)
	// Vector code takes about this many entries of a dense block in the time of one sparse entry.
	const denseAdvantage = 8
	if c.istates == 1 || denseAdvantage*c.entryBound(size) < size*len(c.targetValues) {
		c.Matrix = newSparse(c, parallel)
		return c, nil
	}
	if err := checkBlocks(m.Sensors(), c.actions, c.istates); err != nil {
		return nil, err
	}
	c.Matrix = newBlocked(c, parallel)
	return c, nil
}

// tilesFor returns the tiles if a policy is sparse enough for [tiled] to beat [blocked], on sensors
// too noisy for P to be formed. Otherwise it returns nil.
func (w *submodel) tilesFor(policy *models.Policy) []tile {
	const fewIStates, fewReadings = 32, 3
	c, readings := policy.Controllers[0], 0
	for _, sensor := range w.sensor {
		observations, _ := w.model.Readings(int(sensor))
		readings += len(observations)
	}
	istates := c.Next.IStates()
	if len(policy.Controllers) > 1 || istates <= fewIStates || readings <= fewReadings*w.situations() {
		return nil
	}
	// A block costs several times more if it has to be fetched for just a few situations.
	const fetching = 3
	blocks := float64(w.situations()+fetching*w.model.Sensors()) * float64(w.actions) * float64(istates) * float64(istates)
	if tiles := tilesOf(w); tiledWork(tiles, c) < blocks {
		return tiles
	}
	return nil
}

func newTiledChain(w *submodel, policy *models.Policy, tiles []tile, parallel estimators.Parallel) *Chain {
	c := &Chain{submodel: w, controller: newController(w.model, policy, true)}
	c.allocate(c.situations() * c.istates)
	c.targetValues = make([]float64, c.actions*c.istates)
	c.Matrix = newTiled(c, tiles, parallel)
	return c
}

func (c *Chain) allocate(size int) {
	c.Start = make([]float64, size)
	c.Reward = make([]float64, size)
	for _, start := range c.starts {
		c.Start[c.number(int(start.situation), 0)] = start.probability
	}
}

// number returns the state of the chain that a situation and an I-state make.
func (c *Chain) number(situation, g int) int {
	if r := c.reached; r != nil {
		return int(r.numbers[r.blockOf[situation]-1][g]) - 1
	}
	return situation*c.istates + g
}

// reachedIn returns the world's part of a state of the chain, as a place among the reachable
// states.
func (c *Chain) reachedIn(state int) int {
	if c.reached != nil {
		return int(c.state[c.reached.situationOf[state]])
	}
	return int(c.state[state/c.istates])
}

// rowOf returns the row of bySensor that applies in a state of the chain.
func (c *Chain) rowOf(state int) int {
	if c.reached != nil {
		return int(c.reached.rowOf[state])
	}
	return int(c.sensor[state/c.istates])*c.istates + state%c.istates
}

// WorldState returns the model's number for the world's part of a state of the chain.
func (c *Chain) WorldState(state int32) int { return int(c.states[c.reachedIn(int(state))]) }

// Among returns those of some states of the chain whose world state has a given mark.
func (c *Chain) Among(states []int32, marks []bool, wanted bool) (found []int32) {
	for _, state := range states {
		if marks[c.WorldState(state)] == wanted {
			found = append(found, state)
		}
	}
	return found
}

// responsesOf returns the span of bySensor's entries that apply in a state of the chain.
func (c *Chain) responsesOf(state int) (from, to int32) { return c.bySensor.span(c.rowOf(state)) }

// split returns the action and the next I-state of a target.
func (c *Chain) split(target int32) (action, h int) {
	return int(target) / c.istates, int(target) % c.istates
}

// entryBound returns about how many non-zero entries P has.
func (c *Chain) entryBound(states int) int {
	responses := 0
	for state := range states {
		from, to := c.responsesOf(state)
		responses += int(to - from)
	}
	m := c.submodel.model
	return int(float64(responses) * float64(m.Entries()) / float64(m.States()*m.Actions()))
}

// successors calls visit for each way out of a state, which may reach one successor several times.
func (c *Chain) successors(state int, visit func(next int, probability float64)) {
	reached := c.reachedIn(state)
	row := c.rowOf(state)
	for k := range c.parts(row) {
		p := c.part(row, k)
		from, to := p.span(p.row)
		for i := from; i < to; i++ {
			action, h := c.split(p.target[i])
			next, probability := c.moves(reached, action)
			for j, arrival := range next {
				visit(c.number(c.situationAfter(action, arrival), h), p.chance*p.probability[i]*probability[j])
			}
		}
	}
}

// Moves calls move for each way out of a state, which may reach one successor several times.
func (c *Chain) Moves(state int32, move func(next int32, probability float64)) {
	c.successors(int(state), func(next int, probability float64) { move(int32(next), probability) })
}

// Density returns the share of P's entries that are not zero.
func (c *Chain) Density() float64 {
	entries := 0
	seenFrom := make([]int, len(c.Start)) // one more than the last state that was found to lead there
	for state := range c.Start {
		c.successors(state, func(next int, probability float64) {
			if probability > 0 && seenFrom[next] != state+1 {
				seenFrom[next] = state + 1
				entries++
			}
		})
	}
	return float64(entries) / float64(len(c.Start)) / float64(len(c.Start))
}

// Load sets the policy's parameters.
func (c *Chain) Load(parameters []float64) {
	if supportChanged := c.controller.load(parameters); supportChanged {
		c.classes = nil
	}
	c.Matrix.load()
	c.loadRewards()
}

// loadRewards finds each state's expected reward, which depends on the response only through its
// action.
func (c *Chain) loadRewards() {
	if c.actionChances == nil {
		c.actionChances = make([]float64, c.rows()*c.actions)
	}
	actionChances := c.actionChances
	clear(actionChances)
	for row := range c.rows() {
		for k := range c.parts(row) {
			c.addActionChances(actionChances[row*c.actions:][:c.actions], c.part(row, k))
		}
	}
	for state := range c.Reward {
		reward, sum := c.reward[c.reachedIn(state)*c.actions:][:c.actions], 0.0
		for action, chance := range actionChances[c.rowOf(state)*c.actions:][:c.actions] {
			sum += float64(chance * reward[action])
		}
		c.Reward[state] = sum
	}
}

// addActionChances relies on one agent's targets, and mixed ones, being in order of action, which
// spares a division.
func (c *Chain) addActionChances(chances []float64, p part) {
	targets, probabilities := p.entries(p.row)
	i := 0
	for action := range chances {
		sum, end := 0.0, int32((action+1)*c.istates)
		for ; i < len(targets) && targets[i] < end; i++ {
			sum += probabilities[i]
		}
		chances[action] += float64(p.chance * sum)
	}
}

// Differentiate adds occupancy'·∇(rewardWeight·r + valueWeight·P·values) to the gradient being
// gathered.
//
// That expression is linear in the probabilities of the responses. Its slope by one of them is the
// occupancy of the states that make the response, times its target's value. So one pass serves any
// number of parameters.
func (c *Chain) Differentiate(occupancy []float64, rewardWeight, valueWeight float64, values []float64) {
	if c.reached != nil {
		c.differentiateReached(occupancy, rewardWeight, valueWeight, values)
		return
	}
	for reached := range c.states {
		c.valueTargets(reached, rewardWeight, valueWeight, values)
		for situation := int(c.firstSituation[reached]); situation < int(c.firstSituation[reached+1]); situation++ {
			for g, mass := range occupancy[situation*c.istates:][:c.istates] {
				row := int(c.sensor[situation])*c.istates + g
				for k := 0; k < c.parts(row) && mass != 0; k++ {
					p := c.part(row, k)
					c.addSlopes(p.responses, p.row, mass*p.chance, c.targetValues)
				}
			}
		}
	}
}

// valueTargets fills targetValues with what each target pays in a world state, and is worth
// afterwards.
func (c *Chain) valueTargets(reached int, rewardWeight, valueWeight float64, values []float64) {
	for action := range c.actions {
		byIState := c.targetValues[action*c.istates:][:c.istates]
		for h := range byIState {
			byIState[h] = rewardWeight * c.reward[reached*c.actions+action]
		}
		next, probability := c.moves(reached, action)
		for k, arrival := range next {
			weight := valueWeight * probability[k]
			for h, value := range values[c.situationAfter(action, arrival)*c.istates:][:len(byIState)] {
				byIState[h] += float64(weight * value)
			}
		}
	}
}

// Gradient returns the gradient gathered so far, and starts a new one.
func (c *Chain) Gradient() []float64 {
	gradient := c.weights()
	c.tables.Gradient(gradient)
	return gradient
}

// Usage returns how often each move and each action of the tables is chosen
// under an occupancy, laid out as the parameters.
func (c *Chain) Usage(occupancy []float64) []float64 {
	byRow := make([]float64, c.rows())
	for state, mass := range occupancy {
		byRow[c.rowOf(state)] += max(mass, 0) // A solve can leave a rounding below zero.
	}
	// If every target is worth 1, the weight on a choice is how often it is made.
	for row, mass := range byRow {
		for k := range c.parts(row) {
			p := c.part(row, k)
			from, to := p.span(p.row)
			for i := from; i < to; i++ {
				p.slope[i] += float64(mass * p.chance)
			}
		}
	}
	return c.weights()
}

// EachUse calls visit with how often each action is taken in each state of the model, under an
// occupancy. It may give a pair several times.
func (c *Chain) EachUse(occupancy []float64, visit func(state, action int, uses float64)) {
	for state, mass := range occupancy {
		if mass <= 0 { // A solve can leave a rounding below zero.
			continue
		}
		for action, chance := range c.actionChances[c.rowOf(state)*c.actions:][:c.actions] {
			if chance > 0 {
				visit(c.WorldState(int32(state)), action, float64(mass*chance))
			}
		}
	}
}
