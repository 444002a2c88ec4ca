package chain

import "slices"

// Factors approximate the inverse of I - γP by its incomplete LU factorisation, ILU(0).
type Factors struct {
	*rowMatrix
	lu []float64 // with the reciprocal of each pivot on the diagonal
}

func newFactors(m *rowMatrix) Factors { return Factors{m, make([]float64, len(m.value))} }

// IsFactorable reports whether P is formed, and is sparse enough to factorise.
func (c *Chain) IsFactorable() bool {
	s, formed := c.Matrix.(*sparse)
	return formed && s.factorable
}

// Factor returns the factors of I - discount·P, reusing old if it is not nil.
// It returns nil if the chain is not factorable.
func (c *Chain) Factor(discount float64, old *Factors) *Factors {
	if !c.IsFactorable() {
		return nil
	}
	f := old
	if f == nil {
		f = new(newFactors(&c.Matrix.(*sparse).rowMatrix))
	}
	// I - P is singular. With a little discount, every pivot is positive.
	f.factorise(min(discount, 1-1e-10))
	return f
}

func (f *Factors) factorise(discount float64) {
	row := f.dense // Fill-in lands outside the row's pattern, and is dropped by never being read.
	for state, diagonal := range f.diagonal {
		from, to := f.first[state], f.first[state+1]
		for i := from; i < to; i++ {
			row[f.column[i]] = -discount * f.value[i]
		}
		row[state]++
		for _, earlier := range f.column[from:diagonal] { // Eliminate each entry to the left of the diagonal.
			row[earlier] *= f.lu[f.diagonal[earlier]]
			f.scatter(f.lu, f.diagonal[earlier]+1, f.first[earlier+1], -row[earlier], row)
		}
		row[state] = 1 / row[state]
		for i := from; i < to; i++ {
			f.lu[i] = row[f.column[i]]
		}
	}
	clear(row)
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
