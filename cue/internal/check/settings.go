package check

import (
	"bytes"
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/literal"

	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/evaluate"
	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/place"
	"github.com/istate/istate/cue/internal/tree"
)

// Settings checks each --set against a spec that has the named experiments. One that gives a param
// and changes nothing else gets a warning, or an error if it looks like a typo.
func Settings(spec *evaluate.Spec, experiments []string) (warnings []string, _ error) {
	for _, s := range spec.Settings {
		if s.Experiment != "" && !slices.Contains(experiments, s.Experiment) {
			return nil, &message.Error{Position: "--set", Err: message.Unknown("experiment", s.Experiment, experiments)}
		}
	}
	for i, s := range spec.Settings {
		_, isReplaced := spec.Settings.Replacement(i)
		if !s.IsOfParams() || isReplaced || isNamedInSweep(spec, experiments, s.Path) {
			continue
		}
		without, err := spec.Under(slices.Delete(slices.Clone(spec.Settings), i, i+1))
		if err != nil || !sameButForParams(spec.JSON, without.JSON) {
			continue
		}
		switch name, known := firstUnknown(without.Written, s.Path); {
		case name != "" && message.Nearest(name, known) != "":
			return nil, s.Fault(message.Unknown("field of params", name, known))
		case name != "":
			warnings = append(warnings, s.Warning(noEffect+"the spec has no "+strings.Join(s.Path, ".")))
		case !tree.Same(tree.At(spec.Written, s.Path...), tree.At(without.Written, s.Path...)):
			warnings = append(warnings, s.Warning(noEffect+"the rest of the spec comes out the same without it"))
		}
	}
	return warnings, nil
}

// isNamedInSweep reports whether a sweep may use a param, which evaluating the spec does not show.
// It may have the path in text, as a key or in an expression,
// or the param as a field of a listed cell.
func isNamedInSweep(spec *evaluate.Spec, experiments, param []string) bool {
	asText := regexp.MustCompile(regexp.QuoteMeta(tree.Join(param)) + `\b`)
	asField := []byte(literal.String.Quote(param[len(param)-1]) + ":")
	return slices.ContainsFunc(experiments, func(name string) bool {
		sweep, _ := tree.At(spec.Whole, place.InSweep(name)...).MarshalJSON() // The whole spec has been marshalled.
		listsParams := bytes.Contains(sweep, []byte(`"params":{`))
		return asText.Match(sweep) || listsParams && bytes.Contains(sweep, asField)
	})
}

func sameButForParams(a, b json.RawMessage) bool {
	var first, second map[string]json.RawMessage
	if json.Unmarshal(a, &first) != nil || json.Unmarshal(b, &second) != nil {
		return false
	}
	delete(first, cell.ParamsField)
	delete(second, cell.ParamsField)
	return maps.EqualFunc(first, second, slices.Equal)
}

// firstUnknown returns the first name on a path that a spec lacks, and those that it has there.
func firstUnknown(spec cue.Value, path []string) (name string, known []string) {
	for i, name := range path {
		known := tree.Names(tree.At(spec, path[:i]...))
		switch {
		case slices.Contains(known, name):
		case i == 0: // The spec has no params at all, and its other fields are no slips for that.
			return name, nil
		default:
			return name, known
		}
	}
	return "", nil
}
