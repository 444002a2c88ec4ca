package beliefs

import "github.com/istate/istate/estimators/internal/tape"

// KeepRegion saves or loads which of the space's regions is meant, if any.
func (s *Space) KeepRegion(t *tape.Tape, region **Region) {
	number := -1
	if *region != nil {
		number = (*region).Number
	}
	tape.Ints(t, &number)
	if t.Loading() && number >= 0 {
		*region = s.Regions[number]
	}
}

// KeepBelief saves or loads a belief over the space.
func (s *Space) KeepBelief(t *tape.Tape, b *Belief) {
	s.KeepRegion(t, &b.Region)
	tape.IntSlices(t, &b.Places)
	tape.FloatSlices(t, &b.Mass)
}
