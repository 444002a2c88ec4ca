package cue

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/cuecontext"
)

const schemaName = "istate/schema.cue"

// Load reads a spec from a CUE file or a folder of them, and expands its sweeps.
// Each setting is "path=value", and replaces what the spec says there.
// Faults are of type [*Error].
func Load(path string, settings ...string) (*Spec, error) {
	s, err := readSource(path)
	if err != nil {
		return nil, err
	}
	return s.load(settings)
}

// LoadFS is [Load] for the CUE files at the top of a file system. Its errors use the given name.
func LoadFS(name string, files fs.FS, settings ...string) (*Spec, error) {
	s, err := newSource(name, name, files)
	if err != nil {
		return nil, err
	}
	spec, err := s.load(settings)
	if err == nil {
		spec.Dir = "."
	}
	return spec, err
}

// A loader holds what loading one spec needs.
type loader struct {
	*Spec
	context     *cue.Context
	cellSchema  cue.Value
	pentagonMap string
	allowed     map[assignment]bool // values that the schema has passed
	runs        int
}

func newLoader(s *source) (*loader, cue.Value) {
	l := &loader{Spec: &Spec{Dir: s.dir, source: s}, context: cuecontext.New(), allowed: map[assignment]bool{}}
	schema := l.context.CompileString(Schema, cue.Filename(schemaName))
	l.cellSchema = schema.LookupPath(cue.MakePath(cue.Def("Cell")))
	l.pentagonMap, _ = schema.LookupPath(cue.MakePath(cue.Def("PentagonMap"))).String()
	return l, schema.LookupPath(cue.MakePath(cue.Def("Spec")))
}

func (s *source) load(settings []string) (*Spec, error) {
	l, schema := newLoader(s)
	instance := s.instance()
	if instance.Err != nil {
		return nil, l.explain(instance.Err, cue.Value{})
	}
	overrides, err := l.override(instance, settings)
	if err != nil {
		return nil, err
	}
	l.written = l.context.BuildInstance(instance)
	if err := l.written.Validate(); err != nil {
		return nil, l.explain(err, cue.Value{})
	}
	whole := schema.Unify(l.written)
	if err := whole.Validate(cue.Concrete(true)); err != nil {
		return nil, l.explain(err, schema)
	}
	if l.Resolved, err = whole.MarshalJSON(); err != nil {
		return nil, l.explain(err, schema)
	}
	var written struct{ Experiments Named[writtenExperiment] }
	if err := cmp.Or(json.Unmarshal(l.Resolved, l.Spec), json.Unmarshal(l.Resolved, &written)); err != nil {
		return nil, l.At(fmt.Errorf("a number is out of range: %w", err))
	}
	if len(l.Experiments) == 0 {
		return nil, l.At(errors.New(`the spec has no experiments; "istate init" writes an example`))
	}
	if err := overrides.check(l.Experiments.Names()); err != nil {
		return nil, err
	}
	for i, field := range l.Experiments {
		e := field.Value
		e.Name, e.Label = field.Name, cmp.Or(e.Label, field.Name)
		if err := l.expand(e, &written.Experiments[i].Value, overrides.of(e.Name)); err != nil {
			return nil, err
		}
	}
	return l.Spec, l.checkReferences()
}

// DefaultCell returns the cell of a problem that is a built-in's name or a file,
// with the schema's defaults and then the given "path=value" settings.
func DefaultCell(model string, settings ...string) (Cell, error) {
	l, _ := newLoader(&source{name: model})
	var cell Cell
	defaults, err := l.cellSchema.MarshalJSON()
	if err == nil {
		err = json.Unmarshal(defaults, &cell)
	}
	if err != nil {
		return cell, err
	}
	if _, err := l.assign(ParameterAt("problem.builtin"), l.context.Encode(model)); err == nil {
		cell.Problem.Builtin = model
	} else {
		cell.Problem.File = model
	}
	for _, setting := range settings {
		path, text, _ := strings.Cut(setting, "=")
		assignments, err := l.flatten(path, l.literal(text))
		if err != nil {
			return cell, fmt.Errorf("%s: %w", path, err)
		}
		assignments.applyTo(&cell)
	}
	if fault := cell.resolve(l.pentagonMap); fault != nil {
		return cell, fault.error
	}
	return cell, nil
}
