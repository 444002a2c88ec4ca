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
	tiles         []tile
	back, forward tiledPass
}

const tileWidth = kernel.TileWidth

// bandSize is how many observations are taken together. The targets' numbers are too many for the fastest cache, and are then fetched once for them all.
const bandSize = 7

type tile struct {
	situations []int32
	// bands lists those that have an observation that can be made in the tile.
	bands []tileBand
}

// A tileBand holds the chance of each of a band's observations, in each of a tile's situations.
type tileBand struct {
	number  int
	chances [bandSize][tileWidth]float64
}

type tiledPass struct {
	// moves is by observation, and goes between the present I-state and the next. Acts is by band, and goes between the next and the targets.
	moves, acts []sums
	// These hold a tile's numbers. Next has them for each observation of a band.
	present, next, targets []float64
}

// sums is the arguments of a call of kernel.Set.CombineTile. Each weight is the probability of a parameter.
type sums struct {
	rows                []kernel.Row
	columns, parameters []int32
	weights             []float64
}

// A term takes a parameter's probability times one row of a tile into another.
type term struct{ to, from, parameter int }

// newSums returns the sums of some terms into so many groups of rows, each with a row for every I-state.
func newSums(groups, istates int, terms []term) sums {
	s := sums{rows: make([]kernel.Row, groups*istates), weights: make([]float64, len(terms))}
	slices.SortStableFunc(terms, func(a, b term) int { return cmp.Compare(a.to, b.to) })
	for to := range s.rows {
		first := int32(len(s.columns))
		for ; len(terms) > 0 && terms[0].to == to; terms = terms[1:] {
			s.columns = append(s.columns, int32(terms[0].from*tileWidth))
			s.parameters = append(s.parameters, int32(terms[0].parameter))
		}
		s.rows[to] = kernel.Row{Out: int32(to * tileWidth), Weights: first, Columns: first, Count: int32(len(s.columns)) - first}
	}
	// Rows of one length go together, or the processor would keep guessing wrongly where they end. So do those of one I-state, which read the same numbers.
	istateOf := func(row kernel.Row) int { return int(row.Out) / tileWidth % istates }
	slices.SortStableFunc(s.rows, func(a, b kernel.Row) int { return cmp.Or(cmp.Compare(a.Count, b.Count), istateOf(a)-istateOf(b)) })
	return s
}

func transposed(terms []term) (other []term) {
	for _, t := range terms {
		other = append(other, term{t.from, t.to, t.parameter})
	}
	return other
}

// tilesOf divides the situations into tiles, those with one sensor together.
func tilesOf(w *submodel) (tiles []tile) {
	situations := make([]int32, w.situations())
	for i := range situations {
		situations[i] = int32(i)
	}
	slices.SortStableFunc(situations, func(a, b int32) int { return cmp.Compare(w.sensor[a], w.sensor[b]) })
	for together := range slices.Chunk(situations, tileWidth) {
		t, places := tile{situations: together}, map[int]int{}
		for lane, situation := range together {
			observations, chances := w.model.Readings(int(w.sensor[situation]))
			for i, y := range observations {
				band := int(y) / bandSize
				if _, listed := places[band]; !listed {
					places[band] = len(t.bands)
					t.bands = append(t.bands, tileBand{number: band})
				}
				t.bands[places[band]].chances[y%bandSize][lane] = chances[i]
			}
		}
		tiles = append(tiles, t)
	}
	return tiles
}

// tiledWork returns about what a tiled product costs, in entries of a dense block.
func tiledWork(tiles []tile, c models.Controller) float64 {
	const rowWork = 2 // A row costs about as much as so many terms.
	readings, actions := 0, len(c.Actions)
	for _, t := range tiles {
		readings += min(bandSize*len(t.bands), len(c.Next))
	}
	return tileWidth * float64(c.Next.IStates()) * float64(readings*(c.Next.Degree()+actions+2*rowWork)+len(tiles)*8*actions)
}

func newTiled(c *Chain, tiles []tile, parallel estimators.Parallel) *tiled {
	t := &tiled{Chain: c, worldHalf: newWorldHalf(c, parallel), tiles: tiles}
	room := func(groups int) []float64 { return kernel.Aligned[float64](groups * c.istates * tileWidth) }
	t.back = tiledPass{present: room(1), next: room(bandSize), targets: room(c.actions)}
	t.forward = tiledPass{present: room(1), next: room(bandSize), targets: room(c.actions)}
	topology := c.team[0].Next
	var acts []term // Terms are listed as they go backward.
	for y, rows := range topology {
		var moves []term
		for g, next := range rows {
			for k, h := range next {
				moves = append(moves, term{g, h, c.tables.Phi(0, y, g) + k})
			}
			for action := range c.actions {
				acts = append(acts, term{y%bandSize*c.istates + g, action*c.istates + g, c.tables.Theta(0, y, g) + action})
			}
		}
		t.forward.moves = append(t.forward.moves, newSums(1, c.istates, transposed(moves)))
		t.back.moves = append(t.back.moves, newSums(1, c.istates, moves))
		if inBand := y%bandSize + 1; inBand == bandSize || y == len(topology)-1 {
			t.forward.acts = append(t.forward.acts, newSums(c.actions, c.istates, transposed(acts)))
			t.back.acts = append(t.back.acts, newSums(inBand, c.istates, acts))
			acts = nil
		}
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

// movesOf returns the moves on each observation of a band. The last band may be short.
func (p *tiledPass) movesOf(band int) []sums {
	return p.moves[band*bandSize : min((band+1)*bandSize, len(p.moves))]
}

func (t *tiled) sum(to []float64, add bool, lanes *[tileWidth]float64, s sums, x []float64) {
	t.kernels.CombineTile(to, add, lanes, s.rows, s.weights, s.columns, x)
}

func (t *tiled) Backward(to, values []float64) {
	t.backWorld.apply(t.halfwayValues, t.backWorld.weights, values)
	pass := &t.back
	clear(to)
	for _, tile := range t.tiles {
		bySituation, byState := t.rowsOf(tile, to, t.halfwayValues)
		putLanes(pass.targets, byState[:len(tile.situations)])
		clear(pass.present)
		for b := range tile.bands {
			band := &tile.bands[b]
			t.sum(pass.next, false, nil, pass.acts[band.number], pass.targets)
			for i, moves := range pass.movesOf(band.number) {
				t.sum(pass.present, true, &band.chances[i], moves, pass.next[i*len(pass.present):])
			}
		}
		addLanes(bySituation[:len(tile.situations)], pass.present)
	}
}

func (t *tiled) Forward(to, mass []float64) {
	pass := &t.forward
	clear(t.halfwayMass)
	for _, tile := range t.tiles {
		bySituation, byState := t.rowsOf(tile, mass, t.halfwayMass)
		putLanes(pass.present, bySituation[:len(tile.situations)])
		for b := range tile.bands {
			band := &tile.bands[b]
			for i, moves := range pass.movesOf(band.number) {
				t.sum(pass.next[i*len(pass.present):], false, &band.chances[i], moves, pass.present)
			}
			t.sum(pass.targets, b > 0, nil, pass.acts[band.number], pass.next)
		}
		addLanes(byState[:len(tile.situations)], pass.targets)
	}
	t.forwardWorld.apply(to, t.forwardWorld.weights, t.halfwayMass)
}

// rowsOf returns each lane's part of a vector over the chain's states, and of one that is halfway through a step.
func (t *tiled) rowsOf(tile tile, whole, halfway []float64) (bySituation, byState [tileWidth][]float64) {
	targets := len(t.targetValues)
	for lane, situation := range tile.situations {
		bySituation[lane] = whole[int(situation)*t.istates:][:t.istates]
		byState[lane] = halfway[int(t.state[situation])*targets:][:targets]
	}
	return bySituation, byState
}

// putLanes lays rows side by side in a tile. Any lanes beyond them keep old numbers, which have no chance of any observation.
func putLanes(tile []float64, rows [][]float64) {
	lane := 0
	for ; lane+4 <= len(rows); lane += 4 { // Four at once fetch each line of the tile less often.
		a := rows[lane]
		b, c, d := rows[lane+1][:len(a)], rows[lane+2][:len(a)], rows[lane+3][:len(a)]
		for i := range a {
			part := (*[4]float64)(tile[i*tileWidth+lane:])
			part[0], part[1], part[2], part[3] = a[i], b[i], c[i], d[i]
		}
	}
	for ; lane < len(rows); lane++ {
		for i, x := range rows[lane] {
			tile[i*tileWidth+lane] = x
		}
	}
}

// addLanes is the reverse of putLanes, but adds to the rows. Two of them may be the same.
func addLanes(rows [][]float64, tile []float64) {
	lane := 0
	for ; lane+4 <= len(rows); lane += 4 {
		a := rows[lane]
		b, c, d := rows[lane+1][:len(a)], rows[lane+2][:len(a)], rows[lane+3][:len(a)]
		for i := range a {
			part := (*[4]float64)(tile[i*tileWidth+lane:])
			a[i] += part[0]
			b[i] += part[1]
			c[i] += part[2]
			d[i] += part[3]
		}
	}
	for ; lane < len(rows); lane++ {
		for i := range rows[lane] {
			rows[lane][i] += tile[i*tileWidth+lane]
		}
	}
}
