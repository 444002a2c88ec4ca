package chain

import (
	"cmp"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/models"
)

// tiled multiplies by P at the cost of a sparse controller's non-zeros, for one agent. It takes a step in three
// parts: the move to an I-state on each observation, the action there, and the world's move, which is [blocked]'s.
//
// A sparse controller has no rows of I-states for vector code to run along. So it runs
// across a tile of a few situations, whose numbers are copied side by side for that.
type tiled struct {
	*Chain
	worldHalf
	tiles []tile
	// Each direction has its two parts for each observation, and its own scratch.
	back, forward tiledPass
	// zeros is as long as any part's output, and ones weighs every lane alike.
	zeros []float64
	ones  [tileWidth]float64
}

const tileWidth = kernel.TileWidth

type tile struct {
	situations []int32
	readings   []tileReading
}

// A tileReading is an observation, and its chance in each of a tile's situations.
type tileReading struct {
	observation int32
	chances     [tileWidth]float64
}

type tiledPass struct {
	// moves goes between the present I-state and the next, and acts between the next and the targets.
	moves, acts []sums
	// These hold a tile's numbers.
	present, next, targets []float64
}

// sums is the arguments of a call of kernel.Set.AddTile. Each weight is the probability of a parameter.
type sums struct {
	rows                []kernel.Row
	columns, parameters []int32
	weights             []float64
}

// A term takes a parameter's probability times one row of a tile into another.
type term struct{ to, from, parameter int }

// newSums returns the sums of some terms into so many rows.
func newSums(rows int, terms []term) sums {
	s := sums{rows: make([]kernel.Row, rows), weights: make([]float64, len(terms))}
	slices.SortStableFunc(terms, func(a, b term) int { return cmp.Compare(a.to, b.to) })
	for to := range s.rows {
		first := int32(len(s.columns))
		for ; len(terms) > 0 && terms[0].to == to; terms = terms[1:] {
			s.columns = append(s.columns, int32(terms[0].from*tileWidth))
			s.parameters = append(s.parameters, int32(terms[0].parameter))
		}
		s.rows[to] = kernel.Row{Out: int32(to * tileWidth), Weights: first, Columns: first, Count: int32(len(s.columns)) - first}
	}
	// Rows of one length go together, or the processor would keep guessing wrongly where they end.
	slices.SortStableFunc(s.rows, func(a, b kernel.Row) int { return cmp.Compare(a.Count, b.Count) })
	return s
}

func transposed(terms []term) (other []term) {
	for _, t := range terms {
		other = append(other, term{t.from, t.to, t.parameter})
	}
	return other
}

// tilesOf divides the situations into tiles, those with one sensor together.
func tilesOf(w *world) (tiles []tile) {
	situations := make([]int32, w.situations())
	for i := range situations {
		situations[i] = int32(i)
	}
	slices.SortStableFunc(situations, func(a, b int32) int { return cmp.Compare(w.sensor[a], w.sensor[b]) })
	for together := range slices.Chunk(situations, tileWidth) {
		t, places := tile{situations: together}, map[int32]int{}
		for lane, situation := range together {
			observations, chances := w.model.Readings(int(w.sensor[situation]))
			for i, y := range observations {
				if _, listed := places[y]; !listed {
					places[y] = len(t.readings)
					t.readings = append(t.readings, tileReading{observation: y})
				}
				t.readings[places[y]].chances[lane] = chances[i]
			}
		}
		tiles = append(tiles, t)
	}
	return tiles
}

// tiledWork returns about what a tiled product costs, in entries of a dense block.
func tiledWork(tiles []tile, c models.Controller) float64 {
	const rowWork = 3 // A row costs about as much as so many terms.
	readings, actions := 0, len(c.Actions)
	for _, t := range tiles {
		readings += len(t.readings)
	}
	return tileWidth * float64(c.Next.IStates()) * float64(readings*(c.Next.Degree()+2*actions+2*rowWork)+len(tiles)*8*actions)
}

func newTiled(c *Chain, tiles []tile, parallel estimators.Parallel) *tiled {
	room := func(rows int) []float64 { return kernel.Aligned[float64](rows * tileWidth) }
	targets := len(c.targetValues)
	t := &tiled{Chain: c, worldHalf: newWorldHalf(c, parallel), tiles: tiles, zeros: room(c.istates)}
	for lane := range t.ones {
		t.ones[lane] = 1
	}
	t.back = tiledPass{present: room(c.istates), next: room(c.istates), targets: room(targets)}
	t.forward = tiledPass{present: room(c.istates), next: room(c.istates), targets: room(targets)}
	for y, rows := range c.team[0].Next {
		var moves, acts []term // as they go backward
		for g, next := range rows {
			for k, h := range next {
				moves = append(moves, term{g, h, c.tables.Phi(0, y, g) + k})
			}
			for action := range c.actions {
				acts = append(acts, term{g, action*c.istates + g, c.tables.Theta(0, y, g) + action})
			}
		}
		t.forward.moves = append(t.forward.moves, newSums(c.istates, transposed(moves)))
		t.forward.acts = append(t.forward.acts, newSums(targets, transposed(acts)))
		t.back.moves = append(t.back.moves, newSums(c.istates, moves))
		t.back.acts = append(t.back.acts, newSums(c.istates, acts))
	}
	return t
}

func (t *tiled) load() {
	for _, s := range slices.Concat(t.back.moves, t.back.acts, t.forward.moves, t.forward.acts) {
		for i, parameter := range s.parameters {
			s.weights[i] = t.tables.Probability[parameter]
		}
	}
}

func (t *tiled) add(to, base []float64, lanes *[tileWidth]float64, s sums, x []float64) {
	t.kernels.AddTile(to, base, lanes, s.rows, s.weights, s.columns, x)
}

func (t *tiled) Backward(to, values []float64) {
	t.backWorld.apply(t.halfwayValues, t.backWorld.weights, values)
	pass, targets := &t.back, len(t.targetValues)
	clear(to)
	for _, tile := range t.tiles {
		for lane, situation := range tile.situations {
			putLane(pass.targets[lane:], t.halfwayValues[int(t.state[situation])*targets:][:targets])
		}
		clear(pass.present)
		for i := range tile.readings {
			r := &tile.readings[i]
			t.add(pass.next, t.zeros, &t.ones, pass.acts[r.observation], pass.targets)
			t.add(pass.present, pass.present, &r.chances, pass.moves[r.observation], pass.next)
		}
		for lane, situation := range tile.situations {
			addLane(to[int(situation)*t.istates:][:t.istates], pass.present[lane:])
		}
	}
}

func (t *tiled) Forward(to, mass []float64) {
	pass, targets := &t.forward, len(t.targetValues)
	clear(t.halfwayMass)
	for _, tile := range t.tiles {
		for lane, situation := range tile.situations {
			putLane(pass.present[lane:], mass[int(situation)*t.istates:][:t.istates])
		}
		clear(pass.targets)
		for i := range tile.readings {
			r := &tile.readings[i]
			t.add(pass.next, t.zeros, &r.chances, pass.moves[r.observation], pass.present)
			t.add(pass.targets, pass.targets, &t.ones, pass.acts[r.observation], pass.next)
		}
		for lane, situation := range tile.situations {
			addLane(t.halfwayMass[int(t.state[situation])*targets:][:targets], pass.targets[lane:])
		}
	}
	t.forwardWorld.apply(to, t.forwardWorld.weights, t.halfwayMass)
}

// putLane writes one situation's numbers into a tile's, given those from its lane on.
func putLane(tile, row []float64) {
	for i, x := range row {
		tile[i*tileWidth] = x
	}
}

func addLane(row, tile []float64) {
	for i := range row {
		row[i] += tile[i*tileWidth]
	}
}
