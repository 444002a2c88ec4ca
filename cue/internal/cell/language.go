package cell

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/schema"
)

// A Language is the parameters that cells have, given some kinds. It is safe for concurrent use.
type Language struct {
	kinds      schema.Kinds
	parameters []*Parameter
	// modelSources are the parameters that say where a model comes from. A problem has one.
	modelSources []*Parameter
	// takenColumns are the results' columns that are not parameters.
	takenColumns []string
	schema       string
	scope        func() (*expr.Scope, error)
}

// Standard is the language of istate's own kinds.
var Standard = func() *Language {
	l, err := assemble(schema.StandardKinds, schema.StandardColumns)
	if err == nil && l.hasUntyped() {
		err = l.learnTypes()
	}
	if err != nil {
		panic(err) // They were generated from kinds that passed.
	}
	return l
}()

// NewLanguage checks some kinds and returns their language.
// No new parameter's column gets one of the taken names.
func NewLanguage(kinds []schema.Kind, takenColumns []string) (*Language, error) {
	l, err := assemble(kinds, takenColumns)
	if err != nil {
		return nil, err
	}
	// Evaluating the schema would slow every start, and istate's own is known to be whole.
	if l.schema != Standard.schema || l.hasUntyped() {
		if err := l.learnTypes(); err != nil {
			return nil, err
		}
	}
	for _, k := range l.kinds {
		if err := l.checkStruct(k); err != nil {
			return nil, schema.Blame(k.Kind, err)
		}
	}
	return l, nil
}

// assemble does all that needs no evaluation of CUE.
func assemble(kinds []schema.Kind, takenColumns []string) (*Language, error) {
	l := &Language{parameters: parametersOf(reflect.TypeFor[Cell](), Parameter{}), takenColumns: takenColumns}
	nameFieldColumns(l.parameters)
	for _, name := range []string{"builtin", "file", "tables", "generate", "simulator"} {
		l.modelSources = append(l.modelSources, l.ParameterAt("problem."+name))
	}
	for _, described := range kinds {
		if err := l.add(described); err != nil {
			return nil, schema.Blame(described, err)
		}
	}
	if err := l.kinds.CheckWhole(); err != nil {
		return nil, err
	}
	nameOtherColumns(l.parameters, takenColumns)
	l.schema = l.kinds.Compose()
	l.scope = sync.OnceValues(func() (*expr.Scope, error) { return scopeOf(l.parameters) })
	return l, nil
}

func (l *Language) add(described schema.Kind) (err error) {
	if l.kinds, err = l.kinds.With(described); err != nil {
		return err
	}
	k := l.kinds[len(l.kinds)-1]
	for _, d := range k.Declarations() {
		if err := l.declare(d); err != nil {
			return err
		}
	}
	if k.ChosenBy == "" {
		return nil
	}
	chooser := l.ParameterAt(k.Prefix() + k.ChosenBy)
	if chooser == nil {
		return fmt.Errorf("it is chosen by %s, which its schema lacks", k.ChosenBy)
	}
	l.modelSources = append(l.modelSources, chooser)
	return nil
}

// declare adds what a kind says of a parameter, and the parameter too if it is new.
func (l *Language) declare(d *schema.Declaration) error {
	for _, other := range l.parameters {
		isNested := isWithin(d.Path, other.Path) || isWithin(other.Path, d.Path)
		if isNested || other.Path == d.Path && !other.ofKinds {
			return fmt.Errorf("its parameter %s clashes with %s; rename it", d.Path, other.Path)
		}
	}
	p := l.ParameterAt(d.Path)
	if p == nil {
		p = &Parameter{Path: d.Path, names: strings.Split(d.Path, "."), ofKinds: true}
		l.parameters = append(l.parameters, p)
	}
	p.declarations = append(p.declarations, declaration{d, l.ParameterAt(d.WhenPath)})
	p.perKind = p.Declarations().Differ()
	return nil
}

// isWithin reports whether one path goes on from another.
func isWithin(path, outer string) bool {
	rest, goesOn := strings.CutPrefix(path, outer)
	return goesOn && strings.HasPrefix(rest, ".")
}

// hasUntyped reports whether any parameter has no field in a cell to give it a type.
func (l *Language) hasUntyped() bool {
	return slices.ContainsFunc(l.parameters, func(p *Parameter) bool { return p.index == nil })
}

// learnTypes evaluates the schema, and gives its type to each parameter that
// has no field in a cell.
func (l *Language) learnTypes() error {
	compiled := schema.Compile(l.schema)
	if err := compiled.Err(); err != nil {
		return fmt.Errorf("a kind's schema is not valid: %w", err)
	}
	for _, p := range l.parameters {
		for i, d := range p.Declarations() {
			switch declared, err := compiled.TypeOf(d); {
			case err != nil:
				return schema.Blame(d.Kind.Kind, fmt.Errorf("%s: %w", p.Path, err))
			case p.index == nil && i == 0:
				p.setType(declared)
			case declared != schema.Type{Of: p.Type, Whole: p.Whole, Structured: p.structured}:
				clash := fmt.Errorf("%s is of another type for %s; rename it", p.Path, p.declarations[0].User())
				return schema.Blame(d.Kind.Kind, clash)
			}
		}
	}
	return compiled.CheckDefaults()
}

// Schema returns the CUE that every spec must meet.
func (l *Language) Schema() string { return l.schema }

// Kinds returns the kinds. The result must not be changed.
func (l *Language) Kinds() schema.Kinds { return l.kinds }

// Parameters returns every parameter, in the schema's order. The result must not be changed.
func (l *Language) Parameters() []*Parameter { return l.parameters }

// ModelSources returns the parameters that say where a model comes from.
// The result must not be changed.
func (l *Language) ModelSources() []*Parameter { return l.modelSources }

// ParameterAt returns the parameter with a given path, or nil.
func (l *Language) ParameterAt(path string) *Parameter {
	for _, p := range l.parameters {
		if p.Path == path {
			return p
		}
	}
	return nil
}

// HoldsParameters reports whether there are parameters within a path, as there are in "estimator".
func (l *Language) HoldsParameters(path string) bool {
	return slices.ContainsFunc(l.parameters, func(p *Parameter) bool { return isWithin(p.Path, path) })
}

// Scope returns the variables of a sweep's expressions:
// the language's parameters, and then some of the spec's own.
func (l *Language) Scope(params []*Parameter) (*expr.Scope, error) {
	if len(params) == 0 {
		return l.scope()
	}
	return scopeOf(slices.Concat(l.parameters, params))
}

func scopeOf(parameters []*Parameter) (*expr.Scope, error) {
	var variables []expr.Variable
	for _, p := range parameters {
		variables = append(variables, expr.Variable{Name: p.Path, Type: p.Type})
	}
	return expr.NewScope(variables)
}

// Unknown returns the error for a path that is not among some parameters.
func Unknown(path string, among []*Parameter) error {
	var paths []string
	for _, p := range among {
		if p.structured && !p.isParam && isWithin(path, p.Path) {
			return fmt.Errorf("%s is one value, so its parts are not parameters; "+
				"let this part refer to a value under params, and change that", p.Path)
		}
		paths = append(paths, p.Path)
	}
	return message.Unknown("parameter", path, paths)
}
