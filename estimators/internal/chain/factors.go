package chain

import "slices"

// Factors approximate the inverse of I - γP by its incomplete LU factorisation, ILU(0).
type Factors struct {
	*sparse
	lu []float64 // with the reciprocal of each pivot on the diagonal
}

// Factor returns the factors of I - discount·P, reusing old if it is not nil.
// It returns nil if P is not formed, or is too dense.
func (c *Chain) Factor(discount float64, old *Factors) *Factors {
	s, formed := c.Matrix.(*sparse)
	if !formed || !s.factorable {
		return nil
	}
	f := old
	if f == nil {
		f = &Factors{s, make([]float64, len(s.value))}
	}
	// I - P is singular. With a little discount, every pivot is positive.
	discount = min(discount, 1-1e-10)
	row := s.dense // Fill-in lands outside the row's pattern, and is dropped by never being read.
	for state, diagonal := range s.diagonal {
		from, to := s.first[state], s.first[state+1]
		for i := from; i < to; i++ {
			row[s.column[i]] = -discount * s.value[i]
		}
		row[state]++
		for _, earlier := range s.column[from:diagonal] { // Eliminate each entry to the left of the diagonal.
			row[earlier] *= f.lu[s.diagonal[earlier]]
			s.scatter(f.lu, s.diagonal[earlier]+1, s.first[earlier+1], -row[earlier], row)
		}
		row[state] = 1 / row[state]
		for i := from; i < to; i++ {
			f.lu[i] = row[s.column[i]]
		}
	}
	clear(row)
	return f
}

// Solve replaces x by (LU)⁻¹x.
func (f *Factors) Solve(x []float64) {
	for state, diagonal := range f.diagonal {
		x[state] -= f.gather(f.lu, f.first[state], diagonal, x)
	}
	for state, diagonal := range slices.Backward(f.diagonal) {
		x[state] = (x[state] - f.gather(f.lu, diagonal+1, f.first[state+1], x)) * f.lu[diagonal]
	}
}

// SolveTransposed replaces x by (LU)'⁻¹x.
func (f *Factors) SolveTransposed(x []float64) {
	for state, diagonal := range f.diagonal {
		x[state] *= f.lu[diagonal]
		f.scatter(f.lu, diagonal+1, f.first[state+1], -x[state], x)
	}
	for state, diagonal := range slices.Backward(f.diagonal) {
		f.scatter(f.lu, f.first[state], diagonal, -x[state], x)
	}
}
