package stages

import (
	"context"
	"math"
	"time"

	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/stages/internal/oneoff"
)

// A Search is the limits of [Task.Solve].
type Search struct {
	// Time bounds the search, unless Evaluations is positive. A count of evaluations gives the same result every time.
	// Either way the search ends sooner if it comes within 0.01% of its upper bound.
	Time        time.Duration
	Evaluations int
	// IStates is the most that a controller may have. By default it is 256.
	IStates int
	Seed    uint64
	// Jobs is the number of cores, by default all.
	Jobs int
	// Observe, if not nil, is told of each better controller.
	Observe func(solve.Result)
}

// A Solution is what solving wrote.
type Solution struct {
	Value       float64 `json:"value"`
	IStates     int     `json:"istates"`
	Objective   string  `json:"objective"`
	Evaluations int     `json:"evaluations"`
	// UpperBound is a value that no policy can pass, and Gap is that less Value. Both are nil if no bound is known.
	UpperBound *float64 `json:"upper_bound"`
	Gap        *float64 `json:"gap"`
	// Certified is set if the gap is under 0.01% of the value.
	Certified bool `json:"certified"`
	// Controller, DOT and Report are paths. The last two are empty if they could not be made.
	Controller string `json:"controller"`
	DOT        string `json:"dot"`
	Report     string `json:"report"`
	// Deterministic always makes the controller's likeliest choice. It is nil if it could not be scored.
	Deterministic *Variant `json:"deterministic"`
	// Stop is why the search ended.
	Stop solve.Stop `json:"stop"`
	// Limited is set if the limit on I-states is what keeps the gap open.
	Limited bool `json:"limited"`

	sizes *[]Variant // A pointer keeps solutions comparable.
}

// Sizes lists controllers from the smallest to the solution's own, each better than all that are smaller.
func (s *Solution) Sizes() []Variant {
	if s.sizes == nil {
		return nil
	}
	return *s.sizes
}

// DescribeBound gives the upper bound and the gap in words.
func (s *Solution) DescribeBound() string {
	if s.UpperBound == nil {
		return oneoff.DescribeGap(s.Value, math.Inf(1))
	}
	return oneoff.DescribeGap(s.Value, *s.UpperBound)
}

// A Variant is another form of a controller.
type Variant struct {
	Value   float64 `json:"value"`
	IStates int     `json:"istates"`
	// Controller and Graph are paths. Graph is empty if the .pg format cannot hold the controller.
	Controller string `json:"controller"`
	Graph      string `json:"pg,omitempty"`
}

// Solve searches for a controller and writes it, with its other forms and a
// page, to a folder. If the context ends, it still writes the best so far.
// So it does if the search fails or panics, and it then returns that solution with the error.
//
// It first checks that the folder can be written. A file there that
// is the user's, or part of an earlier solution, is set aside, never lost.
func (t *Task) Solve(ctx context.Context, s Search, out string) (*Solution, error) {
	found, err := t.work().Solve(ctx, oneoff.Search(s), out)
	if found == nil {
		return nil, classified(err)
	}
	solution := &Solution{
		Value: found.Best.Value, IStates: found.Best.Policy.IStates(), Objective: t.ObjectiveName(), Evaluations: found.Best.Evaluations,
		Controller: found.Controller, DOT: found.DOT, Report: found.Report, Certified: found.Certified, sizes: new([]Variant),
		Stop: found.Stop, Limited: found.Limited,
	}
	if bound := found.Best.UpperBound; !math.IsInf(bound, 1) {
		solution.UpperBound, solution.Gap = &bound, new(bound-solution.Value)
	}
	for i, r := range found.Sizes {
		*solution.sizes = append(*solution.sizes, Variant{Value: r.Value, IStates: r.Policy.IStates(), Controller: found.SizeControllers[i]})
	}
	if fixed := found.Fixed; fixed != nil {
		solution.Deterministic = &Variant{Value: fixed.Value, IStates: fixed.Policy.IStates(), Controller: found.DeterministicController, Graph: found.Graph}
	}
	return solution, classified(err)
}
