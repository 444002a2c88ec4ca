package chain

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/kernel"
)

// blocked multiplies by P without forming it, by taking the two halves of a step in turn. The world's sparse
// transitions act on whole rows of I-states at once, and each sensor's responses are one small dense block.
type blocked struct {
	*Chain

	worldHalf
	backController, forwardController product
	// byTarget is the blocks as [sensor][target][g], and byIState as [sensor][g][target]. Rows are padded to the strides.
	byTarget, byIState    []float64
	gStride, targetStride int
}

// worldHalf is the world's half of a step. Going backward, values pass through it and then the controller. Going forward, mass takes the other order.
type worldHalf struct {
	backWorld, forwardWorld product
	// Between the halves, they are held at [reached][target].
	halfwayValues, halfwayMass []float64
}

// A product is one half of a step: each of its rows of output is a weighted sum of some rows of
// input, all of one width. It is one call of a kernel, split among cores if it is large.
type product struct {
	combine  func(to []float64, width int, rows []kernel.Row, weights []float64, columns []int32, x []float64)
	parallel estimators.Parallel
	width    int
	rows     []kernel.Row
	columns  []int32
	weights  []float64 // nil where they change with each call
}

// parallelRows is how many rows are worth handing to another core.
const parallelRows = 1 << 13

func (p *product) apply(to, weights, x []float64) {
	if len(p.rows) <= parallelRows {
		p.combine(to, p.width, p.rows, weights, p.columns, x)
		return
	}
	p.parallel.Run((len(p.rows)+parallelRows-1)/parallelRows, func(i int) {
		p.combine(to, p.width, p.rows[i*parallelRows:min((i+1)*parallelRows, len(p.rows))], weights, p.columns, x)
	})
}

// padded rounds a row's length up to whole cache lines.
func padded(n int) int {
	const lineValues = 8
	return (n + lineValues - 1) / lineValues * lineValues
}

func newBlocked(c *Chain, parallel estimators.Parallel) *blocked {
	targets, sensors := len(c.targetValues), c.submodel.model.Sensors()
	b := &blocked{Chain: c, worldHalf: newWorldHalf(c, parallel), gStride: padded(c.istates), targetStride: padded(targets)}
	b.byTarget = kernel.Aligned[float64](sensors * targets * b.gStride)
	if c.bySensor.full { // Its probabilities are the blocks already.
		b.byIState, b.targetStride = c.bySensor.probability, targets
	} else {
		b.byIState = kernel.Aligned[float64](sensors * c.istates * b.targetStride)
	}
	base := product{combine: kernel.Selected().Combine, parallel: parallel, width: c.istates}
	if c.istates >= kernel.MinFusedWidth {
		base.combine = kernel.Selected().CombineFused
	}
	b.backController = base
	b.forwardController = base
	b.forwardController.width = targets
	b.planController()
	return b
}

// newWorldHalf lists, for each state and action, the situations that it leads to, and then the same the other way round.
func newWorldHalf(c *Chain, parallel estimators.Parallel) worldHalf {
	base, size := product{combine: kernel.Selected().Combine, parallel: parallel, width: c.istates}, len(c.states)*len(c.targetValues)
	half := worldHalf{base, base, kernel.Aligned[float64](size), kernel.Aligned[float64](size)}
	back, forward := &half.backWorld, &half.forwardWorld
	back.rows, forward.rows = make([]kernel.Row, len(c.states)*c.actions), make([]kernel.Row, c.situations())
	entries := c.submodel.model.Entries()
	back.columns, back.weights = make([]int32, 0, entries), make([]float64, 0, entries)
	for row := range back.rows {
		next, probability := c.moves(row/c.actions, row%c.actions)
		at := int32(len(back.columns))
		back.rows[row] = kernel.Row{Out: int32(row * c.istates), Weights: at, Columns: at, Count: int32(len(next))}
		back.weights = append(back.weights, probability...)
		for _, j := range next {
			situation := c.situationAfter(row%c.actions, j)
			back.columns = append(back.columns, int32(situation*c.istates))
			forward.rows[situation].Count++
		}
	}
	half.transpose(c.istates)
	return half
}

// transpose makes forwardWorld from backWorld by a counting sort, given the count of each row.
func (h *worldHalf) transpose(istates int) {
	back, forward := &h.backWorld, &h.forwardWorld
	at := int32(0)
	for situation, row := range forward.rows {
		forward.rows[situation] = kernel.Row{Out: int32(situation * istates), Weights: at, Columns: at}
		at += row.Count
	}
	forward.columns, forward.weights = make([]int32, at), make([]float64, at)
	for _, row := range back.rows {
		for i := row.Columns; i < row.Columns+row.Count; i++ {
			into := &forward.rows[int(back.columns[i])/istates]
			forward.columns[into.Columns+into.Count] = row.Out
			forward.weights[into.Columns+into.Count] = back.weights[i]
			into.Count++
		}
	}
}

// planController lists the rows of the blocks that each situation uses. Here the roles are
// swapped: the vector being multiplied supplies the weights, and the blocks are the input.
func (b *blocked) planController() {
	back, forward, targets := &b.backController, &b.forwardController, len(b.targetValues)
	for row := range b.submodel.model.Sensors() * targets {
		back.columns = append(back.columns, int32(row*b.gStride))
	}
	for situation, sensor := range b.sensor {
		back.rows = append(back.rows, kernel.Row{
			Out: int32(situation * b.istates), Weights: b.state[situation] * int32(targets), Columns: sensor * int32(targets), Count: int32(targets),
		})
	}

	listed := map[string]int32{} // States with the same sensors share their columns.
	for reached := range b.states {
		first, sensors := b.firstSituation[reached], b.sensor[b.firstSituation[reached]:b.firstSituation[reached+1]]
		key := fmt.Sprint(sensors)
		if _, found := listed[key]; !found {
			listed[key] = int32(len(forward.columns))
			for _, sensor := range sensors {
				for g := range b.istates {
					forward.columns = append(forward.columns, int32((int(sensor)*b.istates+g)*b.targetStride))
				}
			}
		}
		forward.rows = append(forward.rows, kernel.Row{
			Out: int32(reached * targets), Weights: first * int32(b.istates), Columns: listed[key], Count: int32(len(sensors) * b.istates),
		})
	}

	// Nearby rows with the same block go together, while it is in the fastest cache.
	const nearby = 256
	for _, rows := range [][]kernel.Row{back.rows, forward.rows} {
		for part := range slices.Chunk(rows, nearby) {
			slices.SortStableFunc(part, func(x, y kernel.Row) int { return cmp.Compare(x.Columns, y.Columns) })
		}
	}
}

func (b *blocked) load() {
	stride := b.gStride
	for row := range b.bySensor.rows() {
		sensor, g := row/b.istates, row%b.istates
		column, ownRow := b.byTarget[sensor*len(b.targetValues)*b.gStride+g:], b.byIState[row*b.targetStride:]
		targets, probabilities := b.bySensor.entries(row)
		for i, target := range targets {
			column[int(target)*stride] = probabilities[i]
		}
		if !b.bySensor.full {
			for i, target := range targets {
				ownRow[target] = probabilities[i]
			}
		}
	}
}

func (b *blocked) Backward(to, values []float64) {
	b.backWorld.apply(b.halfwayValues, b.backWorld.weights, values)
	b.backController.apply(to, b.halfwayValues, b.byTarget)
}

func (b *blocked) Forward(to, mass []float64) {
	b.forwardController.apply(b.halfwayMass, mass, b.byIState)
	b.forwardWorld.apply(to, b.forwardWorld.weights, b.halfwayMass)
}
