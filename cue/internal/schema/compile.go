package schema

import (
	"fmt"
	"strings"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/cuecontext"

	"github.com/istate/istate/cue/expr"
)

// FileName is the file that the schema's own positions are in, which tells them from the user's.
const FileName = "istate/schema.cue"

// A Compiled is a schema in a context of its own, where all that meets it must be compiled too.
// It is not safe for concurrent use, so each load has one.
type Compiled struct {
	Context *cue.Context
	// Spec and Cell are the definitions #Spec and #Cell.
	Spec, Cell cue.Value

	root cue.Value
}

// Compile takes what [Kinds.Compose] returns.
func Compile(text string) *Compiled {
	context := cuecontext.New()
	root := context.CompileString(text, cue.Filename(FileName))
	definition := func(name string) cue.Value { return root.LookupPath(cue.MakePath(cue.Def(name))) }
	return &Compiled{Context: context, Spec: definition("Spec"), Cell: definition("Cell"), root: root}
}

// Err returns what is wrong with the schema itself.
func (s *Compiled) Err() error { return s.root.Err() }

// CheckDefaults returns an error unless a cell that says nothing is whole.
func (s *Compiled) CheckDefaults() error {
	if err := s.Cell.Validate(cue.Concrete(true)); err != nil {
		return fmt.Errorf("the kinds' schemas are not whole; a field needs a default, or to be marked with ? or !: %w", err)
	}
	return nil
}

// Constraint returns what a declaration allows, with its default.
func (s *Compiled) Constraint(d *Declaration) cue.Value {
	return s.Context.CompileString(d.constraint, cue.Scope(s.root), cue.InferBuiltins(true), cue.Filename(FileName))
}

// A Type is the type of a parameter's values.
type Type struct {
	Of expr.Type
	// Whole is set for a number that must be whole, and Structured for a list or a struct,
	// which is text in JSON.
	Whole, Structured bool
}

// TypeOf returns the one type that a declaration allows.
func (s *Compiled) TypeOf(d *Declaration) (Type, error) {
	constraint := s.Constraint(d)
	switch allowed := constraint.IncompleteKind(); {
	case constraint.Err() != nil:
		return Type{}, constraint.Err()
	case allowed&^cue.NumberKind == 0:
		isCount := strings.Contains(d.constraint, "#Count") // To CUE, a count may be a float such as 2e6.
		return Type{Of: expr.Number, Whole: allowed == cue.IntKind || isCount}, nil
	case allowed == cue.BoolKind:
		return Type{Of: expr.Bool}, nil
	case allowed == cue.StringKind:
		return Type{Of: expr.Text}, nil
	case allowed == cue.ListKind || allowed == cue.StructKind:
		return Type{Of: expr.Text, Structured: true}, nil
	default:
		return Type{}, fmt.Errorf("a parameter has one type, and this may be %v", allowed)
	}
}
