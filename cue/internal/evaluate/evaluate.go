// Package evaluate is the third pass. It has CUE evaluate the files,
// and unifies the result with the schema.
package evaluate

import (
	"encoding/json"
	"fmt"

	"cuelang.org/go/cue"

	"github.com/istate/istate/cue/internal/assign"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/place"
	"github.com/istate/istate/cue/internal/settings"
	"github.com/istate/istate/cue/internal/size"
	"github.com/istate/istate/cue/internal/source"
	"github.com/istate/istate/cue/internal/tree"
)

// A Spec is one that has met the schema. The later passes read it, and do not change it.
type Spec struct {
	// Finder places errors and warnings in it.
	*place.Finder
	// Checker knows its params as well as the language's parameters.
	Checker  *assign.Checker
	Settings settings.List

	// Written is the spec without the schema, and Whole is the spec with the schema's defaults.
	Written, Whole cue.Value
	// JSON is Whole.
	JSON json.RawMessage
	// Paths lists the files that it was read from, imported ones too.
	Paths    []string
	Warnings []string

	inputs inputs
}

// inputs is all that a spec is evaluated from.
type inputs struct {
	files    source.Files
	settings settings.List
	// exponentsAreInts is set if a whole number such as 1e2 is read as an int.
	exponentsAreInts bool
}

func (in inputs) edited() source.Files {
	files := in.settings.Apply(in.files)
	if in.exponentsAreInts {
		return files.SpellingOutExponents()
	}
	return files
}

// Files evaluates a spec's files under some settings.
func Files(checker *assign.Checker, files source.Files, set settings.List) (*Spec, error) {
	in := inputs{files: files, settings: set}
	spec, err := evaluate(checker, in)
	// Only a spec that would be refused is read so, since in any other 1e2 may have to stay a float.
	if err != nil && in.edited().HasWholeExponents() {
		in.exponentsAreInts = true
		return evaluate(checker, in)
	}
	return spec, err
}

// Under evaluates the same files under other settings.
func (s *Spec) Under(set settings.List) (*Spec, error) {
	in := s.inputs
	in.settings = set
	return evaluate(s.Checker, in)
}

// Source returns the files as they were evaluated, with the settings applied.
func (s *Spec) Source() source.Files { return s.inputs.edited() }

func evaluate(checker *assign.Checker, in inputs) (*Spec, error) {
	s := &Spec{Settings: in.settings, inputs: in}
	files, schema := in.edited(), checker.Schema
	parsed := files.Parse()
	if parsed.Err != nil {
		return nil, place.New(files, cue.Value{}).Explain(parsed.Err)
	}
	if err := size.Check(schema.Context, files, parsed); err != nil {
		return nil, err
	}
	s.Paths = files.Paths(parsed)
	for _, ignored := range parsed.IgnoredFiles {
		warning := "%s: warning: this file is not part of the spec: %v"
		s.Warnings = append(s.Warnings, fmt.Sprintf(warning, files.PathOf(ignored.Filename), ignored.ExcludeReason))
	}

	s.Written = schema.Context.BuildInstance(parsed)
	s.Finder = place.New(files, s.Written)
	if err := s.Written.Validate(); err != nil {
		return nil, s.Explain(err)
	}
	settled, err := s.withDefaults(schema.Context)
	if err != nil {
		return nil, err
	}
	s.Whole = schema.Spec.Unify(settled)
	if err = s.Whole.Validate(cue.Concrete(true)); err == nil {
		s.JSON, err = s.Whole.MarshalJSON()
	}
	if err != nil {
		return nil, s.ExplainRefusal(err, s.Written, schema.Spec)
	}
	s.Checker = checker.WithParams(s.Written)
	return s, nil
}

// withDefaults returns the written spec with each param's default as its value. Left as a default,
// it would conflict with the schema's own wherever it is used, and CUE would take neither.
func (s *Spec) withDefaults(context *cue.Context) (_ cue.Value, err error) {
	defaults, found := context.CompileString("{}"), false
	tree.Walk(s.Written, []string{cell.ParamsField}, func(names []string, v cue.Value) {
		value, hasDefault := v.Default()
		switch {
		case hasDefault && value.Validate(cue.Concrete(true)) == nil:
			defaults = defaults.FillPath(tree.Path(names...), value)
			found = true
		case err == nil && !value.IsConcrete() && value.Err() == nil:
			err = s.At(fmt.Errorf("this needs a default, even if it is swept; write it as *VALUE | %v", v), names...)
		}
	})
	if !found {
		return s.Written, err
	}
	return s.Written.Unify(defaults), err
}

// Decode fills a struct from the spec's JSON. Since that has met the schema,
// only a number's size can be at fault.
func Decode[T any](s *Spec) (decoded T, _ error) {
	if err := json.Unmarshal(s.JSON, &decoded); err != nil {
		return decoded, s.At(fmt.Errorf("a number is out of range: %w", err))
	}
	return decoded, nil
}
