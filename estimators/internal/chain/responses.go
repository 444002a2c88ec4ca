package chain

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

func (r *responses) endRow() { r.first = append(r.first, int32(len(r.target))) }

// allocate is called once all the rows have been listed.
func (r *responses) allocate(targets int) {
	r.full = len(r.target) == r.rows()*targets
	for i, target := range r.target {
		r.full = r.full && int(target) == i%targets
	}
	r.probability, r.slope = make([]float64, len(r.target)), make([]float64, len(r.target))
}
