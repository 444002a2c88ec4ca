// Package settings is the second pass. It reads each --set, and applies to the files those that
// replace a field. The rest give parameters or seeds, and are kept for the sweeps.
package settings

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/format"

	"github.com/istate/istate/cue/internal/assign"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/size"
	"github.com/istate/istate/cue/internal/source"
	"github.com/istate/istate/cue/internal/tree"
)

// A Setting is one --set.
type Setting struct {
	// Text is path=value, as it was given.
	Text string
	// Experiment is the one that the path is in, or "" for all.
	Experiment string
	// Path is from the experiment for parameters and seeds, and otherwise from the top of the spec.
	Path []string

	// One of these three is set.
	Values cell.Assignments
	Seeds  json.RawMessage
	field  *source.Value
}

// IsOfParams reports whether it sets a spec's own params.
func (s Setting) IsOfParams() bool { return s.Path[0] == cell.ParamsField }

// IsFor reports whether it applies to an experiment.
func (s Setting) IsFor(experiment string) bool {
	return s.Experiment == "" || s.Experiment == experiment
}

// Fault returns an error that is placed at the setting.
func (s Setting) Fault(err error) error { return &message.Error{Position: "--set " + s.Text, Err: err} }

// Warning returns the text of a warning about the setting.
func (s Setting) Warning(text string) string {
	return fmt.Sprintf("--set %s: warning: %s", s.Text, text)
}

// Read reads the settings of a spec, each of which is path=value.
func Read(checker *assign.Checker, files source.Files, texts []string) (all List, _ error) {
	r := reader{checker, sync.OnceValue(func() cue.Value { return asWritten(checker.Schema.Context, files) })}
	for _, text := range texts {
		s, err := r.read(text)
		if err != nil {
			return nil, s.Fault(err)
		}
		all = append(all, s)
	}
	return all, nil
}

// ReadParameters reads settings for one cell, where there is no spec.
// So each must be of parameters.
func ReadParameters(checker *assign.Checker, texts []string) (all List, err error) {
	for _, text := range texts {
		path, value, _ := strings.Cut(text, "=")
		s := Setting{Text: text, Path: tree.Split(path)}
		field := tree.SchemaAt(checker.Schema.Cell, s.Path...)
		if s.Values, err = checker.Written(path, literal(checker.Schema.Context, value, field)); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		all = append(all, s)
	}
	return all, nil
}

type reader struct {
	*assign.Checker
	// written evaluates the spec with no settings, since only it says what its params hold.
	written func() cue.Value
}

// asWritten returns the zero value for a faulty spec.
// The next pass reports that, unless a setting puts it right.
func asWritten(context *cue.Context, files source.Files) cue.Value {
	parsed := files.Parse()
	if parsed.Err != nil || size.Check(context, files, parsed) != nil {
		return cue.Value{}
	}
	return context.BuildInstance(parsed)
}

func (r reader) read(text string) (s Setting, err error) {
	s.Text = text
	target, value, found := strings.Cut(text, "=")
	if !found {
		return s, errors.New("write path=value, as in estimator.beta=0.9")
	}
	whole := tree.Split(target)
	s.Path = whole
	if len(whole) > 2 && whole[0] == "experiments" {
		s.Experiment, s.Path = whole[1], whole[2:]
	}
	switch {
	case slices.Equal(s.Path, []string{"seeds"}):
		s.Seeds, err = r.readSeeds(value)
	case r.Language.HoldsParameters(s.Path[0]):
		field := tree.SchemaAt(r.Schema.Cell, s.Path...)
		s.Values, err = r.Written(tree.Join(s.Path), literal(r.Schema.Context, value, field))
	case len(whole) == 1 && whole[0] != "title":
		err = cell.Unknown(whole[0], r.Language.Parameters())
	default:
		s.Path = whole
		s.field, err = r.readField(s, value)
	}
	return s, err
}

func (r reader) readSeeds(value string) (json.RawMessage, error) {
	if digits, isWhole := source.WholeExponent(value); isWhole {
		value = digits
	}
	return literal(r.Schema.Context, value, cue.Value{}).MarshalJSON()
}

func (r reader) readField(s Setting, value string) (*source.Value, error) {
	schema := r.Schema.Spec
	if s.IsOfParams() {
		schema = r.written()
	}
	given := literal(r.Schema.Context, value, tree.SchemaAt(schema, s.Path...))
	text, err := format.Node(given.Syntax(cue.Final()))
	if err != nil {
		return nil, err
	}
	return source.NewValue(text)
}

// literal reads a value from the command line, where text needs no quotes. For a
// field that takes text, 007 and 1+1 are that text, unless the field takes numbers too.
func literal(context *cue.Context, text string, field cue.Value) cue.Value {
	v := context.CompileString(text)
	if v.Validate(cue.Concrete(true)) != nil || strings.TrimSpace(text) == "" {
		return context.Encode(text)
	}
	if takes := field.IncompleteKind(); takes&cue.StringKind != 0 && takes&v.Kind() == 0 {
		return context.Encode(text)
	}
	return v
}
