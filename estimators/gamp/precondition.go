package gamp

const (
	// seriesTerms is the length of Richardson's series, and damping keeps it regular on a periodic chain.
	seriesTerms = 5
	damping     = 0.99
	// leak is the least discounting in the coarse chain, which would otherwise be singular.
	leak = 1e-6
)

// withCoarse prepares the coarse chain for some equations, if there is one. The last occupancy says how to merge the I-states.
func (e *Estimator) withCoarse(q equations) equations {
	if e.coarse != nil {
		e.coarse.Load(q.states, e.occupancy, min(q.discount, 1-leak))
		q.coarse = e.coarse
	}
	return q
}

// Precondition uses P's incomplete factors if it is formed. If not, it takes a few terms of Richardson's series,
// from the coarse chain's solution if there is one. A product then costs less than the orthogonalisation that it saves.
func (s *system) Precondition(to, x []float64) {
	copy(to, x)
	switch factors := s.e.factors; {
	case factors != nil && s.adjoint:
		factors.SolveTransposed(to)
	case factors != nil:
		factors.Solve(to)
	case s.coarse != nil:
		s.solveCoarsely(to)
		for range seriesTerms - 1 {
			s.Apply(s.product, to)
			s.e.kernels.AddScaled(s.product, x, -1, s.product)
			s.e.kernels.AddScaled(to, to, damping, s.product)
		}
	default:
		for range seriesTerms - 1 {
			s.multiply(s.product, to)
			s.e.kernels.AddScaled(to, x, damping*s.discount, s.product)
		}
	}
	s.restrict(to, to)
}

// solveCoarsely replaces x by the coarse chain's solution. That chain has a leak in place of
// the classes' terms 1u', which makes each class's mean too large by the leak's reciprocal.
func (s *system) solveCoarsely(x []float64) {
	if s.adjoint {
		s.addMeans(x, leak-1, x)
		s.coarse.SolveTransposed(x)
		return
	}
	s.coarse.Solve(x)
	s.restrict(x, x)
	s.addMeans(x, leak-1, x)
}
