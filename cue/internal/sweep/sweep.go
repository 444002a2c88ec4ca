// Package sweep is the fourth pass. It expands an experiment's sweep into cells,
// which are not yet resolved.
package sweep

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/evaluate"
	"github.com/istate/istate/cue/internal/ordered"
	"github.com/istate/istate/cue/internal/place"
	"github.com/istate/istate/cue/internal/tree"
	"github.com/istate/istate/cue/internal/vary"
)

// MostRuns is the most runs that a spec may have, counted before its sweeps' filters.
const MostRuns = 1_000_000

var errTooMany = fmt.Errorf("the spec has more than the limit of %d runs, counted before filters", MostRuns)

// Halving is the settings of successive halving.
type Halving struct {
	// First is the evaluations that every cell gets.
	First cell.Count
	// Factor is how many times fewer cells, with as many times more evaluations, each later rung has.
	Factor int
}

// Written is one of a spec's experiments, before its sweep is read.
type Written ordered.Field[writtenExperiment]

// A writtenExperiment is the part of an experiment that this pass uses up.
type writtenExperiment struct {
	cell.Cell
	Seeds    json.RawMessage
	Intended []string
	Sweep    struct {
		Where   string
		Derive  ordered.Named[string]
		Halving *Halving
	}
}

// Experiments returns a spec's experiments, of which there must be one.
func Experiments(spec *evaluate.Spec) (all []Written, _ error) {
	decoded, err := evaluate.Decode[struct {
		Experiments ordered.Named[writtenExperiment]
	}](spec)
	if err != nil {
		return nil, err
	}
	if len(decoded.Experiments) == 0 {
		return nil, spec.At(errors.New(`the spec has no experiments; "istate init" writes an example`))
	}
	for _, field := range decoded.Experiments {
		all = append(all, Written(field))
	}
	return all, nil
}

// A Design is all that is known of an experiment before its cells are made.
type Design struct {
	Name    string
	Seeds   []int64
	Halving *Halving
	// Intended lists what looks like a slip, but is meant.
	Intended []string
	// Fixed holds the values that --set gives.
	Fixed cell.Assignments
	// Mentioned lists the parameters that the sweep gives values,
	// and Swept those of them that no --set overrules.
	Mentioned, Swept []*cell.Parameter
	// Runs is how many there would be with no filter.
	Runs int
}

// A Sweep is an experiment whose cells can be made.
// There may be a million, so [Sweep.Each] makes them one at a time.
type Sweep struct {
	Design
	Warnings []string

	spec  *evaluate.Spec
	cells *vary.Experiment
	axes  []axis
	expressions
}

// Read checks an experiment's seeds, and its sweep's values and expressions.
// It refuses one with more runs than there is room for, before it makes their values.
func Read(spec *evaluate.Spec, variants *vary.Variants, written Written, room int) (*Sweep, error) {
	name, e := written.Name, written.Value
	r := &reader{spec: spec, setBy: map[*cell.Parameter]string{}, design: Design{
		Name: name, Halving: e.Sweep.Halving, Intended: e.Intended, Fixed: spec.Settings.Values(name),
	}}
	own, err := spec.Checker.Complete(e.Cell, tree.At(spec.Whole, place.InExperiment(name)...))
	if err != nil {
		return nil, spec.At(err, place.InExperiment(name)...)
	}
	if given := spec.Settings.Seeds(name); given != nil {
		e.Seeds = given
	}
	seeds, err := readSeeds(e.Seeds)
	if len(seeds) > room {
		err = errTooMany
	}
	if err != nil {
		return nil, spec.At(err, place.InExperiment(name, "seeds")...)
	}
	axes, err := r.readAxes(room / len(seeds))
	if err != nil {
		return nil, err
	}
	compiled, err := r.compile(e.Sweep.Derive, e.Sweep.Where)
	if err != nil {
		return nil, err
	}
	r.design.Seeds, r.design.Runs = seeds, countPoints(axes)*len(seeds)
	return &Sweep{
		Design: r.design, Warnings: r.warnings,
		spec: spec, cells: variants.Experiment(name, own), axes: axes, expressions: compiled,
	}, nil
}

// readSeeds takes a count or a list.
func readSeeds(written json.RawMessage) (seeds []int64, _ error) {
	var count int
	if json.Unmarshal(written, &count) == nil {
		if count < 1 || count > MostRuns {
			return nil, fmt.Errorf("%d seeds are not between 1 and the limit of %d runs", count, MostRuns)
		}
		for seed := range int64(count) {
			seeds = append(seeds, seed)
		}
		return seeds, nil
	}
	const largest = 1 << 53 // Tables hold numbers as doubles.
	isList := json.Unmarshal(written, &seeds) == nil && len(seeds) > 0
	if !isList || slices.Min(seeds) < 0 || slices.Max(seeds) > largest {
		return nil, errors.New("seeds must be a count, or a list of whole numbers from 0 to 2^53")
	}
	if distinct := slices.Compact(slices.Sorted(slices.Values(seeds))); len(distinct) < len(seeds) {
		return nil, errors.New("a seed is listed twice")
	}
	return seeds, nil
}

// A reader reads one sweep, and notes which parameters it sets.
type reader struct {
	spec   *evaluate.Spec
	design Design
	// setBy names the last part of the sweep to set each parameter.
	setBy    map[*cell.Parameter]string
	warnings []string
}

// at places an error within the sweep.
func (r *reader) at(err error, path ...string) error {
	return r.spec.At(err, place.InSweep(r.design.Name, path...)...)
}

func (r *reader) warn(text string, path ...string) {
	r.warnings = append(r.warnings, r.spec.Warning(text, place.InSweep(r.design.Name, path...)...))
}

// claim notes that a part of the sweep sets a parameter, and reports whether it may: --set wins.
func (r *reader) claim(p *cell.Parameter, part string) (granted bool) {
	earlier, isMentioned := r.setBy[p]
	// A derived value may be computed from the swept one.
	if isMentioned && earlier != part && part != "derive" {
		const text = "the values that %s gives %s have no effect, since %s gives it others"
		r.warn(fmt.Sprintf(text, earlier, p.Path, part))
	}
	r.setBy[p] = part
	granted = !r.design.Fixed.Has(p) && !r.spec.Settings.FixesParam(p)
	if !isMentioned {
		r.design.Mentioned = append(r.design.Mentioned, p)
		if granted {
			r.design.Swept = append(r.design.Swept, p)
		}
	}
	return granted
}
