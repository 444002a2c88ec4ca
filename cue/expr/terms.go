package expr

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/google/cel-go/common/ast"
	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/internal/samebits"
)

// A call is an aggregate as it is written.
type call struct {
	*compiler
	name      string
	arguments []ast.Expr
}

// aggregates holds the function that compiles each. It is filled by init, since those refer to it in their messages.
var aggregates map[string]func(call) (term, error)

func init() {
	aggregates = map[string]func(call) (term, error){
		"mean":         reduction{Number, Number, 1, samebits.Mean}.compile,
		"median":       reduction{Number, Number, 1, median}.compile,
		"iqm":          reduction{Number, Number, 1, interquartileMean}.compile,
		"min":          reduction{Number, Number, 1, floats.Min}.compile,
		"max":          reduction{Number, Number, 1, floats.Max}.compile,
		"sum":          reduction{Number, Number, 0, samebits.Sum}.compile,
		"variance":     reduction{Number, Number, 2, variance}.compile,
		"std":          reduction{Number, Number, 2, func(x []float64) float64 { return deviation(x, 1) }}.compile,
		"stderr":       reduction{Number, Number, 2, StandardError}.compile,
		"ci_low":       reduction{Number, Number, 2, func(x []float64) float64 { return samebits.Mean(x) - Margin(x) }}.compile,
		"ci_high":      reduction{Number, Number, 2, func(x []float64) float64 { return samebits.Mean(x) + Margin(x) }}.compile,
		"count":        reduction{Bool, Number, 0, samebits.Sum}.compile,
		"all":          reduction{Bool, Bool, 1, floats.Min}.compile,
		"any":          reduction{Bool, Bool, 0, func(x []float64) float64 { return min(1, samebits.Sum(x)) }}.compile,
		"quantile":     compileQuantile,
		withinFunction: compileWithin,
		"welch":        comparison(welchOfRows).compile,
		"paired":       comparison(pairedBySeed).compile,
	}
}

// argument compiles one of the call's arguments. It is nil if there are not so many.
func (c call) argument(place int, want Type) (*formula, error) {
	if place >= len(c.arguments) {
		return nil, nil
	}
	return c.formula(c.arguments[place], want, allowAll)
}

// A selection is a value, on the rows that pass a filter. Either may be nil, and is then true.
type selection struct{ value, filter *formula }

// selection compiles the call's first argument, and the filter at a given place if it has one.
func (c call) selection(want Type, filter int) (s selection, err error) {
	if s.filter, err = c.argument(filter, Bool); err != nil {
		return s, err
	}
	s.value, err = c.argument(0, want)
	return s, err
}

// of returns the values that are not missing, and the places of their rows.
func (s selection) of(g group) (numbers []float64, places []int, err error) {
	filter, err := s.filter.over(g)
	if err != nil {
		return nil, nil, err
	}
	values, err := s.value.over(g)
	if err != nil {
		return nil, nil, err
	}
	for place, row := range g.rows {
		keep, err := filter.evalOrTrue(row)
		if err != nil {
			return nil, nil, err
		}
		if !keep.True() {
			continue
		}
		value, err := values.evalOrTrue(row)
		if err != nil {
			return nil, nil, err
		}
		if value.Type != Null {
			numbers = append(numbers, value.Number)
			places = append(places, place)
		}
	}
	return numbers, places, nil
}

func (p *Program) evalOrTrue(row Row) (Value, error) {
	if p == nil {
		return Value{Type: Bool, Number: 1}, nil
	}
	return p.Eval(row)
}

// unlessNaN returns a result, which is missing if it is not a number.
func unlessNaN(t Type, number float64) Value {
	if math.IsNaN(number) {
		return Value{}
	}
	return Value{Type: t, Number: number}
}

// A reduction turns the values of at least so many rows into one.
type reduction struct {
	from, to Type
	fewest   int
	reduce   func([]float64) float64
}

func (r reduction) compile(c call) (term, error) {
	if len(c.arguments) > 2 || len(c.arguments) == 0 && c.name != "count" {
		return term{}, fmt.Errorf("%s takes a value, and perhaps a filter", c.name)
	}
	selected, err := c.selection(r.from, 1)
	return r.over(selected), err
}

func (r reduction) over(selected selection) term {
	return wholeGroupTerm(r.to, func(g group) (Value, error) {
		numbers, _, err := selected.of(g)
		if err != nil || len(numbers) < r.fewest {
			return Value{}, err
		}
		return unlessNaN(r.to, r.reduce(numbers)), nil
	})
}

func compileQuantile(c call) (term, error) {
	const usage = "quantile takes a value, a fixed number from 0 to 1, and perhaps a filter, as in quantile(eta, 0.25)"
	if len(c.arguments) < 2 || len(c.arguments) > 3 {
		return term{}, errors.New(usage)
	}
	fixed, err := c.argument(1, Number)
	if err != nil {
		return term{}, fmt.Errorf("%s: %w", usage, err)
	}
	p, err := fixed.program.Eval(noRow) // It is missing if it needs a row or an aggregate.
	if err != nil || len(fixed.terms) > 0 || p.Type == Null || p.Number < 0 || p.Number > 1 {
		return term{}, errors.New(usage)
	}
	selected, err := c.selection(Number, 2)
	return reduction{Number, Number, 1, func(x []float64) float64 { return quantile(x, p.Number) }}.over(selected), err
}

// A sample is the values on one side of a comparison, and the seed of each.
type sample struct {
	values []float64
	seeds  []Value
}

// A comparison gives the two-sided p-value of two samples that share no row.
type comparison func(a, b sample) (float64, error)

const seedVariable = "seed"

func (test comparison) compile(c call) (term, error) {
	if len(c.arguments) != 3 {
		return term{}, fmt.Errorf("%s takes a value and two conditions, as in %[1]s(eta, istates == 5, istates == 2)", c.name)
	}
	seed, hasSeed := c.scope.place[seedVariable]
	if !hasSeed && c.name == "paired" {
		return term{}, errors.New("paired matches rows by their seed, and these have none")
	}
	first, err := c.selection(Number, 1)
	if err != nil {
		return term{}, err
	}
	second, err := c.selection(Number, 2)
	return wholeGroupTerm(Number, func(g group) (Value, error) {
		var samples [2]sample
		taken := make([]bool, len(g.rows))
		for side, selected := range []selection{first, second} {
			values, places, err := selected.of(g)
			if err != nil {
				return Value{}, err
			}
			samples[side].values = values
			for _, place := range places {
				if taken[place] {
					return Value{}, fmt.Errorf("both of %s's conditions are true of one row, so the samples are not separate", c.name)
				}
				taken[place] = true
				if hasSeed {
					samples[side].seeds = append(samples[side].seeds, g.rows[place](seed))
				}
			}
		}
		p, err := test(samples[0], samples[1])
		return unlessNaN(Number, p), err
	}), err
}

func welchOfRows(a, b sample) (float64, error) { return welch(a.values, b.values), nil }

// pairedBySeed leaves out a seed that has no value on one side, as when its run failed.
func pairedBySeed(a, b sample) (float64, error) {
	if len(a.values) == 0 || len(b.values) == 0 {
		return math.NaN(), nil
	}
	first, err := a.bySeed()
	if err != nil {
		return 0, err
	}
	second, err := b.bySeed()
	if err != nil {
		return 0, err
	}
	var differences []float64
	for _, seed := range slices.Sorted(maps.Keys(first)) {
		if other, matched := second[seed]; matched {
			differences = append(differences, first[seed]-other)
		}
	}
	return zeroMean(differences), nil
}

func (s sample) bySeed() (map[float64]float64, error) {
	values := make(map[float64]float64, len(s.values))
	for i, seed := range s.seeds {
		if _, repeated := values[seed.Number]; repeated {
			return nil, fmt.Errorf("paired needs one row for each seed on each side, and a condition is true of several with the seed %v; "+
				"group by what else they differ in, or narrow the condition", seed)
		}
		values[seed.Number] = s.values[i]
	}
	return values, nil
}
