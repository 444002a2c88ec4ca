package chain

import (
	"slices"

	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/estimators/internal/score"
	"github.com/istate/istate/models"
)

// A controller is a policy as the chain sees it. A team's joint I-states and
// responses are listed, but each keeps its factors, so the gradient is by each agent's own logits.
type controller struct {
	model   *models.POMDP
	team    []models.Controller
	tables  *score.Tables
	kernels kernel.Set
	istates int

	// byObservation has a row for an observation and an I-state g. Each entry's probability is a product of
	// factorCount factors, a move and an action for each agent, whose parameters factors lists.
	byObservation responses
	factors       []int32
	factorCount   int
	// bySensor has a row for a sensor and g. It averages byObservation over the sensor's readings.
	bySensor responses
	// unmixed is set if bySensor is left empty. Mixing a sparse controller's rows would fill them in, and save nothing.
	unmixed bool
	// lazy is nil if both have all their rows, numbered observation*istates + g and sensor*istates + g.
	lazy *lazyRows
	// dense and listed are scratch, with a value for each target.
	dense  []float64
	listed []bool
}

// lazyRows numbers the rows that have been asked for. They list only the choices that are possible.
type lazyRows struct {
	byObservation, bySensor map[rowKey]int
	// keys is by row of bySensor.
	keys []rowKey
}

// A rowKey is an observation or a sensor, and an I-state.
type rowKey struct{ seen, g int }

func emptyController(m *models.POMDP, policy *models.Policy) *controller {
	c := &controller{
		model: m, team: policy.Controllers, tables: score.NewTables(policy), kernels: kernel.Selected(),
		istates: 1, factorCount: 2 * len(policy.Controllers),
	}
	for _, agent := range policy.Controllers {
		c.istates *= agent.Next.IStates()
	}
	c.dense, c.listed = make([]float64, m.Actions()*c.istates), make([]bool, m.Actions()*c.istates)
	c.byObservation.endRow()
	c.bySensor.endRow()
	return c
}

func newController(m *models.POMDP, policy *models.Policy, unmixed bool) *controller {
	c := emptyController(m, policy)
	for y := range m.Joint().Observations {
		for g := range c.istates {
			c.addObservationRow(y, g)
		}
	}
	c.unmixed = unmixed
	for sensor := 0; sensor < m.Sensors() && !unmixed; sensor++ {
		for g := range c.istates {
			c.addSensorRow(sensor, g)
		}
	}
	c.bySensor.fillIfNearlyFull(len(c.dense))
	c.allocate()
	return c
}

// newLazyController returns a controller that has no rows until listSensorRow asks for them.
func newLazyController(m *models.POMDP, policy *models.Policy) *controller {
	c := emptyController(m, policy)
	c.lazy = &lazyRows{byObservation: map[rowKey]int{}, bySensor: map[rowKey]int{}}
	c.tables.Load(policy.Parameters())
	return c
}

// allocate is called once all the rows have been listed.
func (c *controller) allocate() {
	c.byObservation.allocate(len(c.dense))
	c.bySensor.allocate(len(c.dense))
}

// listSensorRow returns a lazy controller's row of bySensor, which it adds if need be.
func (c *controller) listSensorRow(sensor, g int) int {
	key := rowKey{sensor, g}
	if row, found := c.lazy.bySensor[key]; found {
		return row
	}
	observations, _ := c.model.Readings(sensor)
	for _, y := range observations {
		if _, found := c.lazy.byObservation[rowKey{int(y), g}]; !found {
			c.lazy.byObservation[rowKey{int(y), g}] = c.byObservation.rows()
			c.addObservationRow(int(y), g)
		}
	}
	c.lazy.bySensor[key] = len(c.lazy.keys)
	c.lazy.keys = append(c.lazy.keys, key)
	c.addSensorRow(sensor, g)
	return c.lazy.bySensor[key]
}

func (c *controller) observationRow(y int32, g int) int {
	if c.lazy != nil {
		return c.lazy.byObservation[rowKey{int(y), g}]
	}
	return int(y)*c.istates + g
}

// keyOf returns the sensor and the I-state of a row of bySensor.
func (c *controller) keyOf(row int) (sensor, g int) {
	if c.lazy != nil {
		return c.lazy.keys[row].seen, c.lazy.keys[row].g
	}
	return row / c.istates, row % c.istates
}

// A part is some of the responses to a sensor in an I-state: a row of a table, and the chance that it applies.
type part struct {
	*responses
	row    int
	chance float64
}

// rows returns how many pairs of a sensor and an I-state there are.
func (c *controller) rows() int {
	if c.unmixed {
		return c.model.Sensors() * c.istates
	}
	return c.bySensor.rows()
}

// parts returns how many parts the responses of a row of bySensor have: that row itself, or else one for each reading.
func (c *controller) parts(row int) int {
	if !c.unmixed {
		return 1
	}
	observations, _ := c.model.Readings(row / c.istates)
	return len(observations)
}

func (c *controller) part(row, i int) part {
	if !c.unmixed {
		return part{&c.bySensor, row, 1}
	}
	observations, chances := c.model.Readings(row / c.istates)
	return part{&c.byObservation, c.observationRow(observations[i], row%c.istates), chances[i]}
}

func (c *controller) addObservationRow(y, g int) {
	all := undecided{y: y, observations: len(c.model.Joint().Observations), g: g, istates: c.istates}
	c.listTargets(all, 0, 0, make([]int32, 0, c.factorCount))
	c.byObservation.endRow()
}

// addSensorRow lists, in order, the targets that any of a sensor's readings can lead to.
func (c *controller) addSensorRow(sensor, g int) {
	observations, _ := c.model.Readings(sensor)
	first := len(c.bySensor.target)
	for _, y := range observations {
		from, to := c.byObservation.span(c.observationRow(y, g))
		for _, target := range c.byObservation.target[from:to] {
			if !c.listed[target] {
				c.listed[target] = true
				c.bySensor.target = append(c.bySensor.target, target)
			}
		}
	}
	slices.Sort(c.bySensor.target[first:])
	for _, target := range c.bySensor.target[first:] {
		c.listed[target] = false
	}
	c.bySensor.endRow()
}

// undecided is the joint observation y and I-state g of the agents that have yet to choose, and how many of each they have.
// A joint number has a digit for each agent, the first agent's being the highest.
type undecided struct{ y, observations, g, istates int }

// listTargets adds an entry for each way in which the remaining agents can choose, given the joint action
// and next I-state h of the earlier ones, and the factors of those choices.
func (c *controller) listTargets(rest undecided, action, h int, factors []int32) {
	agent := len(factors) / 2
	if agent == len(c.team) {
		c.byObservation.target = append(c.byObservation.target, int32(action*c.istates+h))
		c.factors = append(c.factors, factors...)
		return
	}
	own := c.team[agent]
	later := undecided{observations: rest.observations / len(own.Next), istates: rest.istates / own.Next.IStates()}
	y, g := rest.y/later.observations, rest.g/later.istates
	later.y = rest.y % later.observations
	later.g = rest.g % later.istates
	for u := range own.Actions {
		for move, next := range own.Next[y][g] {
			moving, acting := int32(c.tables.Phi(agent, y, g)+move), int32(c.tables.Theta(agent, y, next)+u)
			if c.lazy != nil && (c.tables.Probability[moving] == 0 || c.tables.Probability[acting] == 0) {
				continue
			}
			c.listTargets(later, action*len(own.Actions)+u, h*own.Next.IStates()+next, append(factors, moving, acting))
		}
	}
}

// load computes the responses, and reports whether any became or ceased to be possible.
func (c *controller) load(parameters []float64) (supportChanged bool) {
	c.tables.Load(parameters)
	for i := range c.byObservation.probability {
		p := 1.0
		for _, parameter := range c.factorsOf(i) {
			p *= c.tables.Probability[parameter]
		}
		supportChanged = supportChanged || c.unmixed && (p > 0) != (c.byObservation.probability[i] > 0)
		c.byObservation.probability[i] = p
	}
	dense := c.dense
	clear(dense)
	for row := range c.bySensor.rows() {
		c.mixReadings(row)
		targets, probabilities := c.bySensor.entries(row)
		for i, target := range targets {
			if (dense[target] > 0) != (probabilities[i] > 0) {
				supportChanged = true
			}
			probabilities[i] = dense[target]
			dense[target] = 0
		}
	}
	return supportChanged
}

// factorsOf returns the parameters whose probabilities multiply to an entry of byObservation.
func (c *controller) factorsOf(entry int) []int32 {
	return c.factors[entry*c.factorCount:][:c.factorCount]
}

// mixReadings adds to dense the responses to each of a row's readings, weighted by its chance.
func (c *controller) mixReadings(row int) {
	sensor, g := c.keyOf(row)
	observations, chances := c.model.Readings(sensor)
	dense := c.dense
	for i, chance := range chances {
		targets, probabilities := c.byObservation.entries(c.observationRow(observations[i], g))
		if c.byObservation.full {
			c.kernels.AddScaled(dense, dense, chance, probabilities)
			continue
		}
		for j, target := range targets {
			dense[target] += float64(chance * probabilities[j])
		}
	}
}

// addSlopes adds weight·byTarget to a row's slopes.
func (c *controller) addSlopes(r *responses, row int, weight float64, byTarget []float64) {
	from, to := r.span(row)
	slope := r.slope[from:to]
	if r.full {
		c.kernels.AddScaled(slope, slope, weight, byTarget)
		return
	}
	for i, target := range r.target[from:to] {
		slope[i] += float64(weight * byTarget[target])
	}
}

// weights carries bySensor's slopes back to a weight on each parameter's log-probability, and clears them.
// It is load in reverse. The slope of a product by the logarithm of a factor is the product itself.
func (c *controller) weights() []float64 {
	for row := range c.bySensor.rows() {
		from, to := c.bySensor.span(row)
		byTarget := c.bySensor.slope[from:to]
		if !c.bySensor.full {
			for i, target := range c.bySensor.target[from:to] {
				c.dense[target] = byTarget[i]
			}
			byTarget = c.dense
		}
		sensor, g := c.keyOf(row)
		observations, chances := c.model.Readings(sensor)
		for i, y := range observations {
			c.addSlopes(&c.byObservation, c.observationRow(y, g), chances[i], byTarget)
		}
	}
	clear(c.bySensor.slope)
	weights := make([]float64, len(c.tables.Probability))
	for i, slope := range c.byObservation.slope {
		for _, parameter := range c.factorsOf(i) {
			weights[parameter] += float64(slope * c.byObservation.probability[i])
		}
	}
	clear(c.byObservation.slope)
	return weights
}
