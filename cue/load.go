package cue

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/build"
	"cuelang.org/go/cue/cuecontext"

	"github.com/istate/istate/cue/expr"
)

const schemaName = "istate/schema.cue"

// Load reads a spec from a CUE file or a folder of them, and expands its sweeps.
// Each setting is "path=value", and replaces what the spec says there.
// Faults are of type [*Error].
func Load(path string, settings ...string) (*Spec, error) { return standard.Load(path, settings...) }

// LoadFS is [Load] for the CUE files at the top of a file system. Its errors use the given name.
func LoadFS(name string, files fs.FS, settings ...string) (*Spec, error) {
	return standard.LoadFS(name, files, settings...)
}

// Load is the function [Load], in this language.
func (l *Language) Load(path string, settings ...string) (*Spec, error) {
	s, err := readSource(path)
	if err != nil {
		return nil, err
	}
	return l.newLoader(s).load(settings)
}

// LoadFS is the function [LoadFS], in this language.
func (l *Language) LoadFS(name string, files fs.FS, settings ...string) (*Spec, error) {
	s, err := readFolder(name, name, files, func(name string) ([]byte, error) { return fs.ReadFile(files, name) })
	if err != nil {
		return nil, err
	}
	spec, err := l.newLoader(s).load(settings)
	if err == nil {
		spec.Dir, spec.Files = ".", nil
	}
	return spec, err
}

// A loader holds what loading one spec needs.
type loader struct {
	*Spec
	context                        *cue.Context
	schema, specSchema, cellSchema cue.Value
	// whole is the spec with the schema's defaults.
	whole cue.Value
	// allowed holds the values that the schema has passed, and settled those that a kind's own declaration has.
	allowed map[assignment]bool
	settled map[kindValue]expr.Value
	runs    int

	overrides overrides
	params    []*param
	// variants starts with the spec as it is written.
	variants    []*variant
	openedSpecs map[string]openedSpec // by the paths of the params that are open
}

func (l *Language) newLoader(s *source) *loader {
	context := cuecontext.New()
	schema := context.CompileString(l.schema, cue.Filename(schemaName))
	return &loader{
		Spec: &Spec{Dir: s.dir, source: s, language: l}, context: context,
		schema: schema, specSchema: schema.LookupPath(cue.MakePath(cue.Def("Spec"))), cellSchema: schema.LookupPath(cue.MakePath(cue.Def("Cell"))),
		allowed: map[assignment]bool{}, settled: map[kindValue]expr.Value{}, openedSpecs: map[string]openedSpec{},
	}
}

func (l *loader) load(settings []string) (*Spec, error) {
	overrides, err := l.readSettings(settings)
	if err != nil {
		return nil, err
	}
	if l.evaluate(overrides) != nil {
		// Only a spec that would be refused is read so, since in any other 1e2 may have to stay a float.
		l.source.exponentsAreInts = true
		if err := l.evaluate(overrides); err != nil {
			return nil, err
		}
	}
	var written struct{ Experiments Named[writtenExperiment] }
	if err := cmp.Or(json.Unmarshal(l.Resolved, l.Spec), json.Unmarshal(l.Resolved, &written)); err != nil {
		return nil, l.At(fmt.Errorf("a number is out of range: %w", err))
	}
	if len(l.Experiments) == 0 {
		return nil, l.At(errors.New(`the spec has no experiments; "istate init" writes an example`))
	}
	if err := cmp.Or(overrides.check(l.Experiments.Names()), l.checkParams(overrides)); err != nil {
		return nil, err
	}
	l.overrides = overrides
	l.readParams()
	l.newVariant(nil)
	for i, field := range l.Experiments {
		e := field.Value
		e.Name, e.Label = field.Name, cmp.Or(e.Label, field.Name)
		if err := l.expand(e, &written.Experiments[i].Value, overrides.of(e.Name)); err != nil {
			return nil, err
		}
		l.warnOfDesign(e)
	}
	l.finishParams()
	l.nameProblems()
	l.warnOfIdleFields()
	l.warnOfIdleSettings(overrides)
	l.warnOfIdleFigureFields()
	return l.Spec, l.checkReferences()
}

// parse returns the spec's syntax, with the fields that --set replaces.
func (l *loader) parse(set overrides) (*build.Instance, error) {
	replaced := func() *build.Instance { return l.source.instance(set) }
	instance := replaced()
	if instance.Err != nil {
		return nil, l.explain(instance.Err, cue.Value{})
	}
	return instance, l.checkSizes(instance, replaced)
}

// evaluate fills in the spec as it was written, and as the schema resolves it.
func (l *loader) evaluate(set overrides) error {
	instance, err := l.parse(set)
	if err != nil {
		return err
	}
	l.Files = l.source.paths(instance)
	for _, file := range instance.IgnoredFiles {
		l.addWarning(fmt.Sprintf("%s: warning: this file is not part of the spec: %v", l.source.shown[file.Filename], file.ExcludeReason))
	}
	l.written = l.context.BuildInstance(instance)
	if err := l.written.Validate(); err != nil {
		return l.explain(err, cue.Value{})
	}
	settled, err := l.withDefaults(l.written)
	if err != nil {
		return err
	}
	l.whole = l.specSchema.Unify(settled)
	if err := l.whole.Validate(cue.Concrete(true)); err != nil {
		return l.explain(err, l.specSchema)
	}
	if l.Resolved, err = l.whole.MarshalJSON(); err != nil {
		return l.explain(err, l.specSchema)
	}
	return nil
}
