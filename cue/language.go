package cue

import (
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/istate/istate/cue/expr"
)

// A Language is what specs may say, given some kinds of estimator, optimiser and world.
// This package's functions use that of istate's own kinds. It is safe for concurrent use.
type Language struct {
	kinds      []*kind
	parameters []*Parameter
	// sources are the parameters that say where a model comes from. A problem has one.
	sources []*Parameter
	// takenColumns are the results' columns that are not parameters.
	takenColumns []string
	schema       string
	scope        func() (*expr.Scope, error) // for a sweep's expressions
}

var standard = func() *Language {
	l, err := assemble(standardKinds, standardColumns)
	if err == nil && l.hasUntyped() {
		err = l.learnTypes()
	}
	if err != nil {
		panic(err) // They were generated from kinds that passed.
	}
	return l
}()

// NewLanguage checks some kinds and returns their language. The first estimator and the first optimiser are
// the defaults, and there must be an optimiser named [None]. No new parameter's column gets one of the taken names.
func NewLanguage(kinds []Kind, takenColumns []string) (*Language, error) {
	l, err := assemble(kinds, takenColumns)
	if err != nil {
		return nil, err
	}
	// Evaluating the schema would slow every start, and istate's own is known to be whole.
	if l.schema != Schema || l.hasUntyped() {
		if err := l.learnTypes(); err != nil {
			return nil, err
		}
	}
	for _, k := range l.kinds {
		if err := l.checkStruct(k); err != nil {
			return nil, k.blame(err)
		}
	}
	return l, nil
}

func (k Kind) blame(err error) error {
	what := string(k.Group)
	if k.Group == Worlds {
		what = "world"
	}
	return fmt.Errorf("the %s %q: %w", what, k.Name, err)
}

// assemble does all that needs no evaluation of CUE.
func assemble(kinds []Kind, takenColumns []string) (*Language, error) {
	l := &Language{takenColumns: takenColumns}
	l.parameters = l.storedParameters(reflect.TypeFor[Cell](), Parameter{})
	nameStoredColumns(l.parameters)
	for _, path := range []string{"problem.builtin", "problem.file", "problem.tables", "problem.generate", simulatorPath} {
		l.sources = append(l.sources, l.ParameterAt(path))
	}
	for _, described := range kinds {
		if err := l.add(described); err != nil {
			return nil, described.blame(err)
		}
	}
	if len(l.kindsIn(Estimators)) == 0 || len(l.builtins()) == 0 || l.kindNamed(Optimizers, None) == nil {
		return nil, fmt.Errorf("a language needs an estimator, a built-in world and the optimizer %q", None)
	}
	nameNewColumns(l.parameters, takenColumns)
	l.schema = l.composeSchema()
	l.scope = sync.OnceValues(func() (*expr.Scope, error) { return scopeOf(l.parameters) })
	return l, nil
}

func scopeOf(parameters []*Parameter) (*expr.Scope, error) {
	var variables []expr.Variable
	for _, p := range parameters {
		variables = append(variables, expr.Variable{Name: p.Path, Type: p.Type})
	}
	return expr.NewScope(variables)
}

var kindName = regexp.MustCompile(`^[a-z][a-z0-9_-]*$`)

func (l *Language) add(described Kind) error {
	switch {
	case !kindName.MatchString(described.Name):
		return errors.New("a name is lower-case letters, digits, _ and -")
	case l.kindNamed(described.Group, described.Name) != nil:
		return errors.New("another has that name")
	case described.Group == Worlds && !parameterName.MatchString(described.worldField()):
		return errors.New("its field is not lower-case letters, digits and _")
	}
	k, err := readKind(described)
	if err != nil {
		return err
	}
	l.kinds = append(l.kinds, k)
	for _, f := range k.fields {
		for _, d := range f.declarations {
			if err := l.declare(d, f); err != nil {
				return err
			}
		}
	}
	if k.ChosenBy == "" {
		return nil
	}
	chooser := l.ParameterAt(k.prefix() + k.ChosenBy)
	if chooser == nil {
		return fmt.Errorf("it is chosen by %s, which its schema lacks", k.ChosenBy)
	}
	l.sources = append(l.sources, chooser)
	return nil
}

// declare adds what a kind says of a parameter, which is part of a given field of its schema.
func (l *Language) declare(d *declaration, f field) error {
	for _, other := range l.parameters {
		nested := strings.HasPrefix(d.path, other.Path+".") || strings.HasPrefix(other.Path, d.path+".")
		if nested || other.Path == d.path && !other.ofKinds {
			return fmt.Errorf("its parameter %s clashes with %s; rename it", d.path, other.Path)
		}
	}
	if d.whenPath != "" {
		d.when = l.ParameterAt(d.whenPath)
		isOwn := func(earlier *declaration) bool { return earlier.kind == d.kind && earlier.whenPath == "" }
		if d.when == nil || !slices.ContainsFunc(d.when.declarations, isOwn) {
			return fmt.Errorf("%s depends on %s, which its schema must declare first", d.path, d.whenPath)
		}
	}
	p := l.ParameterAt(d.path)
	if p == nil {
		p = &Parameter{Path: d.path, language: l, ofKinds: true}
		l.parameters = append(l.parameters, p)
	}
	p.declarations = append(p.declarations, d)
	p.perKind = p.perKind || d.required || !slices.Equal(strings.Fields(d.constraint), strings.Fields(p.declarations[0].constraint))
	// The schema is written a field at a time, so it cannot vary within a struct.
	if inStruct := d.path != d.kind.prefix()+f.name; inStruct && p.perKind {
		return fmt.Errorf("%s is within a struct, so it must have a default, and the same for every kind", d.path)
	}
	return nil
}

// Schema returns the CUE schema that every spec must meet.
func (l *Language) Schema() string { return l.schema }

// Parameters returns every parameter, in the schema's order. The result must not be changed.
func (l *Language) Parameters() []*Parameter { return l.parameters }

// ParameterAt returns the parameter with a given path, or nil.
func (l *Language) ParameterAt(path string) *Parameter {
	if i := slices.IndexFunc(l.parameters, func(p *Parameter) bool { return p.Path == path }); i >= 0 {
		return l.parameters[i]
	}
	return nil
}

func (l *Language) kindsIn(group Group) []*kind {
	return slices.DeleteFunc(slices.Clone(l.kinds), func(k *kind) bool { return k.Group != group })
}

// kindsWith returns the kinds that have a trait.
func (l *Language) kindsWith(trait Trait) []*kind {
	return slices.DeleteFunc(slices.Clone(l.kinds), func(k *kind) bool { return !k.has(trait) })
}

// builtins returns the worlds that are chosen by name.
func (l *Language) builtins() []*kind {
	return slices.DeleteFunc(l.kindsIn(Worlds), func(k *kind) bool { return k.ChosenBy != "" })
}

func (l *Language) kindNamed(group Group, name string) *kind {
	for _, k := range l.kinds {
		if k.Group == group && k.Name == name {
			return k
		}
	}
	return nil
}
