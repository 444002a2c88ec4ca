package oneoff

import (
	"fmt"
	"math"

	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/stages/internal/problem"
)

// A Solution is what solving wrote.
type Solution struct {
	Value       float64 `json:"value"`
	IStates     int     `json:"istates"`
	Objective   string  `json:"objective"`
	Evaluations int     `json:"evaluations"`
	// UpperBound is a value that no policy can pass, and Gap is that less Value.
	// Both are nil if no bound is known.
	UpperBound *float64 `json:"upper_bound"`
	Gap        *float64 `json:"gap"`
	// Certified is set if the gap is under 0.01% of the value.
	Certified bool `json:"certified"`
	// Controller, DOT and Report are paths. The last two are empty if they could not be made.
	Controller string `json:"controller"`
	DOT        string `json:"dot"`
	Report     string `json:"report"`
	// Deterministic always makes the controller's likeliest choice.
	// It is nil if it could not be scored, or passes one of the model's limits.
	Deterministic *Variant `json:"deterministic"`
	// Stop is why the search ended.
	Stop solve.Stop `json:"stop"`
	// Limited is set if the limit on I-states is what keeps the gap open.
	Limited bool `json:"limited"`

	// Amounts is nil if they could not be found.
	*Amounts

	sizes *[]Variant // A pointer keeps solutions comparable.
}

// A Variant is another form of a controller.
type Variant struct {
	Value   float64 `json:"value"`
	IStates int     `json:"istates"`
	// Controller and Graph are paths. Graph is empty if the .pg format cannot hold the controller.
	Controller string `json:"controller"`
	Graph      string `json:"pg,omitempty"`
}

// solutionOf takes what was presented, the path of each form, and that of the page.
func (w Work) solutionOf(p presentation, pathOf func(form string) string, report string) *Solution {
	variant := func(r solve.Result, form string) Variant {
		return Variant{Value: r.Value, IStates: r.Policy.IStates(), Controller: pathOf(form)}
	}
	s := &Solution{
		Value:       p.Best.Value,
		IStates:     p.Best.Policy.IStates(),
		Objective:   problem.ObjectiveName(w.Objective),
		Evaluations: p.Best.Evaluations,
		Certified:   p.Certified,
		Controller:  pathOf(controllerForm),
		DOT:         pathOf(dotForm),
		Report:      report,
		Stop:        p.Stop,
		Limited:     p.Limited,
		Amounts:     p.amounts,
		sizes:       new([]Variant),
	}
	if bound := p.Best.UpperBound; !math.IsInf(bound, 1) {
		s.UpperBound, s.Gap = &bound, new(bound-s.Value)
	}
	for i, r := range p.Sizes {
		*s.sizes = append(*s.sizes, variant(r, p.formOf(i)))
	}
	if p.fixed != nil {
		s.Deterministic = new(variant(*p.fixed, deterministicForm))
		s.Deterministic.Graph = pathOf(graphForm)
	}
	return s
}

// Sizes lists controllers from the smallest to the solution's own,
// each better than all that are smaller.
func (s *Solution) Sizes() []Variant {
	if s.sizes == nil {
		return nil
	}
	return *s.sizes
}

// DescribeBound gives the upper bound and the gap in words.
func (s *Solution) DescribeBound() string {
	if s.UpperBound == nil {
		return describeGap(s.Value, math.Inf(1))
	}
	return describeGap(s.Value, *s.UpperBound)
}

// describeGap says how far a value is from an upper bound.
func describeGap(value, bound float64) string {
	gap := bound - value
	switch share := 100 * gap / math.Abs(value); {
	case math.IsInf(bound, 1):
		return "none is known, so the controller may be far from the best"
	case solve.Result{Value: value, UpperBound: bound}.IsCertified():
		return fmt.Sprintf("%.8g, so no policy is better by as much as 0.01%%", bound)
	case share < 100:
		return fmt.Sprintf("%.8g, so the gap to the best policy is at most %.3g (%.2g%%)", bound, gap, share)
	default:
		return fmt.Sprintf("%.8g, so the gap to the best policy is at most %.3g", bound, gap)
	}
}
