package schema

import (
	"fmt"
	"strings"

	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/literal"
	"cuelang.org/go/cue/parser"
	"cuelang.org/go/cue/token"
)

// A field is one field at the top of a kind's schema.
// If it is a struct, it declares several parameters.
type field struct {
	name string
	// comment and text are as they were written, without their indentation.
	comment, text string
	declarations  Declarations
}

// parse reads a kind's schema from its syntax alone,
// which is quick enough to do whenever a program starts.
func parse(described Kind) (*Parsed, error) {
	r := &schemaReader{kind: &Parsed{Kind: described}}
	file, err := parser.ParseFile("its schema", described.Schema, parser.ParseComments)
	if err != nil {
		return nil, err
	}
	return r.kind, r.read(file.Decls)
}

// A schemaReader adds a kind's fields to it, under the condition that they are within, if any.
type schemaReader struct {
	kind                *Parsed
	whenPath, whenValue string
}

func (r *schemaReader) read(declarations []ast.Decl) error {
	for _, written := range declarations {
		var err error
		switch written := written.(type) {
		case *ast.CommentGroup:
		case *ast.Field:
			err = r.readField(written)
		case *ast.Comprehension:
			err = r.readCondition(written)
		default:
			err = fmt.Errorf("%s is not a field", r.textOf(written))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// readCondition reads `if name == "text" {...}`.
func (r *schemaReader) readCondition(written *ast.Comprehension) error {
	name, value, plain := equality(written.Clauses[0])
	body, isStruct := written.Value.(*ast.StructLit)
	if !plain || !isStruct || len(written.Clauses) > 1 || r.whenPath != "" {
		const text = `the only condition that a schema may have is if name == "text", not %s`
		return fmt.Errorf(text, r.textOf(written.Clauses[0]))
	}
	within := schemaReader{kind: r.kind, whenPath: r.kind.Prefix() + name, whenValue: value}
	return within.read(body.Elts)
}

// equality takes apart a clause that compares a name with a text.
func equality(clause ast.Clause) (name, value string, plain bool) {
	test, isIf := clause.(*ast.IfClause)
	if !isIf {
		return "", "", false
	}
	comparison, isBinary := test.Condition.(*ast.BinaryExpr)
	if !isBinary || comparison.Op != token.EQL {
		return "", "", false
	}
	left, isName := comparison.X.(*ast.Ident)
	right, isLiteral := comparison.Y.(*ast.BasicLit)
	if !isName || !isLiteral {
		return "", "", false
	}
	value, err := literal.Unquote(right.Value)
	return left.Name, value, err == nil
}

func (r *schemaReader) readField(written *ast.Field) (err error) {
	f := field{text: r.textOf(written)}
	f.name, _, _ = ast.LabelName(written.Label)
	for _, comment := range ast.Comments(written) {
		for _, line := range comment.List {
			f.comment += line.Text + "\n"
		}
	}
	if strings.HasPrefix(f.name, "#") {
		r.kind.definitions = append(r.kind.definitions, f.comment+f.text)
		return nil
	}
	f.declarations, err = r.declare(r.kind.Prefix(), written)
	r.kind.fields = append(r.kind.fields, f)
	return err
}

// declare returns a declaration for a field or, if it is a plain struct, for each within it.
func (r *schemaReader) declare(prefix string, written *ast.Field) (all Declarations, err error) {
	name, _, _ := ast.LabelName(written.Label)
	if !IsParameterName(name) {
		return nil, fmt.Errorf("%s cannot name a parameter; use lower-case letters, digits and _", r.textOf(written.Label))
	}
	inner := plainFields(written.Value)
	if inner == nil {
		return Declarations{{
			Kind: r.kind, Path: prefix + name, Required: written.Constraint == token.NOT,
			WhenPath: r.whenPath, WhenValue: r.whenValue,
			constraint: r.textOf(written.Value), bare: r.withoutDefault(written.Value),
		}}, nil
	}
	for _, f := range inner {
		more, err := r.declare(prefix+name+".", f)
		if err != nil {
			return nil, err
		}
		all = append(all, more...)
	}
	return all, nil
}

// plainFields returns the fields of a struct that has only named ones, or else nil.
func plainFields(value ast.Expr) (fields []*ast.Field) {
	written, isStruct := value.(*ast.StructLit)
	if !isStruct {
		return nil
	}
	for _, element := range written.Elts {
		f, isField := element.(*ast.Field)
		if !isField {
			return nil
		}
		if _, _, err := ast.LabelName(f.Label); err != nil {
			return nil
		}
		fields = append(fields, f)
	}
	return fields
}

// withoutDefault returns what a constraint allows.
// A default beside a type is left out, and one in a list of values stays in it.
func (r *schemaReader) withoutDefault(constraint ast.Expr) string {
	var all, others []string
	listsValues := true
	for _, option := range alternatives(constraint) {
		if starred, isUnary := option.(*ast.UnaryExpr); isUnary && starred.Op == token.MUL {
			all = append(all, r.textOf(starred.X))
			continue
		}
		_, isValue := option.(*ast.BasicLit)
		listsValues = listsValues && isValue
		all = append(all, r.textOf(option))
		others = append(others, r.textOf(option))
	}
	if listsValues {
		return strings.Join(all, " | ")
	}
	return strings.Join(others, " | ")
}

func alternatives(constraint ast.Expr) []ast.Expr {
	if either, isBinary := constraint.(*ast.BinaryExpr); isBinary && either.Op == token.OR {
		return append(alternatives(either.X), alternatives(either.Y)...)
	}
	return []ast.Expr{constraint}
}

// textOf returns a node's text, without the indentation of the line that it begins on.
func (r *schemaReader) textOf(node ast.Node) string {
	schema, begin := r.kind.Schema, node.Pos().Offset()
	line := schema[strings.LastIndexByte(schema[:begin], '\n')+1:]
	indentation := line[:len(line)-len(strings.TrimLeft(line, " \t"))]
	return strings.ReplaceAll(schema[begin:node.End().Offset()], "\n"+indentation, "\n")
}
