package pomdpfile

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/istate/istate/models"
)

const (
	// A row this near to 1 is rescaled without a word, as pomdp-solve accepts it.
	silentSlack = 1e-5
	// No rounding excuses a row further off than this.
	widestSlack = 5e-3
	// maxWork bounds the cells that wildcards may expand to, kept or not.
	maxWork = 2 * models.MaxEntries
)

func (p *parser) build(size models.Size) *models.POMDP {
	if p.start == nil {
		p.start = make([]cell, p.states.size)
		for state := range p.start {
			p.start[state] = cell{int32(state), 1 / float64(p.states.size)}
		}
	}
	states := p.states
	states.index = nil
	definition := models.Definition{
		States:      states.size,
		StateName:   states.name,
		Discount:    p.discount,
		Transitions: size.Transitions,
		Start:       func(in func(int, float64)) { list(p.start, in) },
		Move: func(state, action int, to func(int, float64, float64)) {
			for _, c := range p.row(&p.moves, action, state) {
				to(int(c.column), c.value, p.reward(action, state, int(c.column)))
			}
		},
	}
	if p.isMDP() {
		definition.Agents = []models.Agent{{Actions: p.actions.all(), Observations: p.states.all()}}
		definition.Observe = func(state int, see func(int, float64)) { see(state, 1) }
	} else {
		definition.Agents = []models.Agent{{Actions: p.actions.all(), Observations: p.observations.all()}}
		definition.ObserveAfter = func(action, state int, see func(int, float64)) { list(p.row(&p.sensors, action, state), see) }
	}
	model, err := models.New(definition)
	if err != nil {
		p.failf(0, "%v", err)
	}
	return model
}

func list(cells []cell, to func(int, float64)) {
	for _, c := range cells {
		to(int(c.column), c.value)
	}
}

func (p *parser) row(table *probabilityTable, action, state int) []cell {
	p.checkStop()
	cells, line := table.row(action, state, p.start)
	name := func() string {
		return fmt.Sprintf("%s: %s : %s", table.letter, p.actions.name(action), p.states.name(state))
	}
	if line == 0 {
		p.failf(p.token.line, "the file ends with no entry for the row %q; every action needs %s probabilities in every state", name(), table.letter)
	}
	p.normalise(cells, line, name)
	return cells
}

// normalise checks that cells sum to 1, and rescales them if they are further
// off than models.New allows but only through rounding.
func (p *parser) normalise(cells []cell, line int, name func() string) {
	sum := 0.0
	for _, c := range cells {
		sum += c.value
	}
	off := math.Abs(sum - 1)
	switch {
	case off < silentSlack*0.99:
		return
	case off <= silentSlack*1.01:
	case off >= roundingSlack(cells):
		advice := ""
		if sum > 1 && name() != "start" {
			advice = "; setting one cell does not clear the rest of its row"
		}
		p.failf(line, "%s sums to %.8g, not 1%s", name(), sum, advice)
	case !p.rescaled:
		p.rescaled = true
		p.warnf(line, "%s sums to %.8g; rescaling it, and any other row that is off by rounding", name(), sum)
	}
	for i := range cells {
		cells[i].value /= sum
	}
}

// roundingSlack returns how far from 1 the cells could sum if they were right
// but rounded to the decimals that they show. Fewer than three excuse nothing.
func roundingSlack(cells []cell) float64 {
	decimals := 0
	for _, c := range cells {
		_, fraction, _ := strings.Cut(strconv.FormatFloat(c.value, 'f', -1, 64), ".")
		decimals = max(decimals, len(fraction))
	}
	if decimals < 3 {
		return 0
	}
	return min(widestSlack, 0.499*float64(len(cells))*math.Pow10(-decimals))
}

func (p *parser) reward(action, state, next int) float64 {
	key := rewardKey{int32(action), int32(state), int32(next), every}
	if !p.rewards.byObservation {
		return p.rewards.get(key)
	}
	readings := p.row(&p.sensors, action, next)
	p.work += len(readings)
	if p.work > maxWork {
		p.failf(p.token.line, "rewards that depend on the observation cover more than the limit of %d cells", maxWork)
	}
	// A running mean is exact when the rewards are all the same.
	mean, weight := 0.0, 0.0
	for _, c := range readings {
		key[3] = c.column
		weight += c.value
		mean += float64((p.rewards.get(key) - mean) * (c.value / weight))
	}
	return mean
}
