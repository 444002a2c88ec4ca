package chain

import (
	"slices"

	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/estimators/internal/score"
	"github.com/istate/istate/models"
)

// A response is what a controller does from some I-state: an action u and a
// next I-state h, as the target u*istates + h. Responses are sparse rows of them.
type responses struct {
	first       []int32
	target      []int32
	probability []float64
	slope       []float64 // of the objective, by probability
	// full is set if every row lists every target in order, so that rows are plain vectors.
	full bool
}

func (r *responses) span(row int) (from, to int32) { return r.first[row], r.first[row+1] }

func (r *responses) endRow() { r.first = append(r.first, int32(len(r.target))) }

func (r *responses) allocate(targets int) {
	r.full = len(r.target) == (len(r.first)-1)*targets
	for i, target := range r.target {
		r.full = r.full && int(target) == i%targets
	}
	r.probability, r.slope = make([]float64, len(r.target)), make([]float64, len(r.target))
}

// A controller is a policy as the chain sees it. A team's joint I-states and
// responses are listed, but each keeps its factors, so the gradient is by each agent's own logits.
type controller struct {
	model   *models.POMDP
	tables  *score.Tables
	kernels kernel.Set
	istates int

	byObservation responses // row observation*istates + g
	factors       []int32   // for each of those, the parameters whose probabilities multiply to it
	factorCount   int
	bySensor      responses // row sensor*istates + g: the above, averaged over the sensor's readings
	dense         []float64 // scratch, by target
}

func newController(m *models.POMDP, policy *models.Policy) *controller {
	c := &controller{model: m, tables: score.NewTables(policy), kernels: kernel.Selected(), istates: 1, factorCount: 2 * len(policy.Controllers)}
	for _, agent := range policy.Controllers {
		c.istates *= agent.Next.IStates()
	}
	c.dense = make([]float64, m.Actions()*c.istates)

	c.byObservation.endRow()
	factors := make([]int32, 0, c.factorCount)
	for y := range m.Joint().Observations {
		for g := range c.istates {
			c.list(policy.Controllers, partial{y: y, g: g, views: len(m.Joint().Observations), istates: c.istates}, factors)
			c.byObservation.endRow()
		}
	}
	c.byObservation.allocate(len(c.dense))

	c.bySensor.endRow()
	listed := make([]bool, len(c.dense))
	for sensor := range m.Sensors() {
		observations, _ := m.Readings(sensor)
		for g := range c.istates {
			first := len(c.bySensor.target)
			for _, y := range observations {
				from, to := c.byObservation.span(int(y)*c.istates + g)
				for _, target := range c.byObservation.target[from:to] {
					if !listed[target] {
						listed[target] = true
						c.bySensor.target = append(c.bySensor.target, target)
					}
				}
			}
			slices.Sort(c.bySensor.target[first:])
			for _, target := range c.bySensor.target[first:] {
				listed[target] = false
			}
			c.bySensor.endRow()
		}
	}
	c.bySensor.allocate(len(c.dense))
	return c
}

// A partial response has the earlier agents' action and I-state, and the later
// agents' observation and I-state, out of so many views and istates.
type partial struct{ action, h, y, g, views, istates int }

func (c *controller) list(team []models.Controller, p partial, factors []int32) {
	agent := len(factors) / 2
	if agent == len(team) {
		c.byObservation.target = append(c.byObservation.target, int32(p.action*c.istates+p.h))
		c.factors = append(c.factors, factors...)
		return
	}
	own := team[agent]
	views, istates := p.views/len(own.Next), p.istates/own.Next.IStates()
	y, g := p.y/views, p.g/istates
	for u := range own.Actions {
		for j, h := range own.Next[y][g] {
			rest := partial{p.action*len(own.Actions) + u, p.h*own.Next.IStates() + h, p.y % views, p.g % istates, views, istates}
			c.list(team, rest, append(factors, int32(c.tables.Phi(agent, y, g)+j), int32(c.tables.Theta(agent, y, h)+u)))
		}
	}
}

// load computes the responses, and reports whether any became or ceased to be possible.
func (c *controller) load(parameters []float64) (supportChanged bool) {
	c.tables.Load(parameters)
	for i := range c.byObservation.probability {
		p := 1.0
		for _, parameter := range c.factors[i*c.factorCount:][:c.factorCount] {
			p *= c.tables.Probability[parameter]
		}
		c.byObservation.probability[i] = p
	}
	clear(c.dense)
	for row := range len(c.bySensor.first) - 1 {
		observations, chances := c.model.Readings(row / c.istates)
		for i, y := range observations {
			from, to := c.byObservation.span(int(y)*c.istates + row%c.istates)
			chance, probability := chances[i], c.byObservation.probability[from:to]
			if c.byObservation.full {
				c.kernels.AddScaled(c.dense, c.dense, chance, probability)
				continue
			}
			for j, target := range c.byObservation.target[from:to] {
				c.dense[target] += float64(chance * probability[j])
			}
		}
		for i, to := c.bySensor.span(row); i < to; i++ {
			p := &c.dense[c.bySensor.target[i]]
			supportChanged = supportChanged || (*p > 0) != (c.bySensor.probability[i] > 0)
			c.bySensor.probability[i], *p = *p, 0
		}
	}
	return supportChanged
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
func (c *controller) weights() []float64 {
	clear(c.byObservation.slope)
	for row := range len(c.bySensor.first) - 1 {
		for i, to := c.bySensor.span(row); i < to; i++ {
			c.dense[c.bySensor.target[i]] = c.bySensor.slope[i]
		}
		observations, chances := c.model.Readings(row / c.istates)
		for i, y := range observations {
			c.addSlopes(&c.byObservation, int(y)*c.istates+row%c.istates, chances[i], c.dense)
		}
	}
	clear(c.bySensor.slope)
	weights := make([]float64, len(c.tables.Probability))
	for i, slope := range c.byObservation.slope {
		for _, parameter := range c.factors[i*c.factorCount:][:c.factorCount] {
			weights[parameter] += float64(slope * c.byObservation.probability[i])
		}
	}
	return weights
}
