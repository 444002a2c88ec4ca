package settings

import (
	"encoding/json"
	"slices"

	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/source"
)

// A List is settings in the order given. A later one replaces an earlier.
type List []Setting

// Apply returns the files with the fields that the settings replace.
func (all List) Apply(files source.Files) source.Files {
	for _, s := range all {
		if s.field != nil {
			files = files.Replacing(s.Path, s.field)
		}
	}
	return files
}

// Values returns what the settings give an experiment's parameters.
func (all List) Values(experiment string) (values cell.Assignments) {
	for _, s := range all {
		if s.IsFor(experiment) {
			values = append(values, s.Values...)
		}
	}
	return values
}

// Seeds returns what the settings give as an experiment's seeds, or nil.
func (all List) Seeds(experiment string) json.RawMessage {
	for _, s := range slices.Backward(all) {
		if s.IsFor(experiment) && s.Seeds != nil {
			return s.Seeds
		}
	}
	return nil
}

// FixesParam reports whether any setting gives a param, or a struct that holds it, or a part of it.
func (all List) FixesParam(p *cell.Parameter) bool {
	return p.IsParam() && slices.ContainsFunc(all, func(s Setting) bool {
		shared := min(len(p.Names()), len(s.Path))
		return slices.Equal(p.Names()[:shared], s.Path[:shared])
	})
}

// Replacement returns the first later setting that sets all that the one at an index does.
func (all List) Replacement(index int) (later Setting, found bool) {
	for _, later := range all[index+1:] {
		if later.replaces(all[index]) {
			return later, true
		}
	}
	return Setting{}, false
}

func (s Setting) replaces(earlier Setting) bool {
	for _, a := range earlier.Values {
		if !s.Values.Has(a.Parameter) {
			return false
		}
	}
	return s.IsFor(earlier.Experiment) && slices.Equal(s.Path, earlier.Path) && s.Text != earlier.Text
}
