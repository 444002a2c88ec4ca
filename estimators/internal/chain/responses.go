package chain

import (
	"math"

	"github.com/istate/istate/estimators/internal/kernel"
)

// responses is a sparse matrix with a row for each thing that the controller may respond to, and a column for each target.
type responses struct {
	first       []int32 // each row's first entry, and then the number of entries
	target      []int32
	probability []float64
	slope       []float64 // of the objective, by probability
	// full is set if every row lists every target in order, so that rows are plain vectors.
	full bool
}

func (r *responses) rows() int { return len(r.first) - 1 }

func (r *responses) span(row int) (from, to int32) { return r.first[row], r.first[row+1] }

// entries returns a row's targets and their probabilities.
func (r *responses) entries(row int) (targets []int32, probabilities []float64) {
	from, to := r.span(row)
	return r.target[from:to], r.probability[from:to]
}

func (r *responses) endRow() { r.first = append(r.first, int32(len(r.target))) }

// fillIfNearlyFull lists every target in every row if most are there already. The rest keep a probability of zero.
func (r *responses) fillIfNearlyFull(targets int) {
	if all := r.rows() * targets; 3*len(r.target) < 2*all || all > math.MaxInt32 {
		return
	}
	r.target = r.target[:0]
	for row := range r.rows() {
		for target := range int32(targets) {
			r.target = append(r.target, target)
		}
		r.first[row+1] = int32(len(r.target))
	}
}

// allocate is called once all the rows have been listed.
func (r *responses) allocate(targets int) {
	r.full = len(r.target) == r.rows()*targets
	for i, target := range r.target {
		r.full = r.full && int(target) == i%targets
	}
	r.probability = kernel.Aligned[float64](len(r.target))
	r.slope = kernel.Aligned[float64](len(r.target))
}
