package cue

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/build"
	"cuelang.org/go/cue/format"
	"cuelang.org/go/cue/parser"
)

// An override replaces an experiment's parameters or seeds, whatever in the spec gave them.
type override struct {
	experiment string // "" for all
	values     assignments
	seeds      cue.Value
}

type overrides []override

func (o overrides) of(experiment string) overrides {
	return slices.DeleteFunc(slices.Clone(o), func(o override) bool { return o.experiment != "" && o.experiment != experiment })
}

func (o overrides) check(experiments []string) error {
	for _, o := range o {
		if o.experiment != "" && !slices.Contains(experiments, o.experiment) {
			return &Error{Position: "--set", Err: Unknown("experiment", o.experiment, experiments)}
		}
	}
	return nil
}

// literal reads a value from the command line, where text needs no quotes.
func (l *loader) literal(text string) cue.Value {
	if v := l.context.CompileString(text); v.Validate(cue.Concrete(true)) == nil && strings.TrimSpace(text) != "" {
		return v
	}
	return l.context.Encode(text)
}

// override reads --set. Unification cannot replace a value, so a parameter is
// set after the spec is evaluated, and any other field is replaced in its syntax.
func (l *loader) override(instance *build.Instance, settings []string) (all overrides, err error) {
	for _, setting := range settings {
		fail := func(err error) error { return &Error{Position: "--set " + setting, Err: err} }
		target, text, found := strings.Cut(setting, "=")
		if !found {
			return nil, fail(errors.New("write path=value, as in estimator.beta=0.9"))
		}
		path, value := splitPath(target), l.literal(text)
		var o override
		rest := path
		if len(path) > 2 && path[0] == "experiments" {
			o.experiment, rest = path[1], path[2:]
		}
		switch {
		case len(rest) == 1 && rest[0] == "seeds":
			o.seeds = value
		case isGroup(rest[0]):
			if o.values, err = l.flatten(strings.Join(rest, "."), value); err != nil {
				return nil, fail(err)
			}
		case len(path) == 1 && ParameterAt(path[0]) == nil && path[0] != "title":
			return nil, fail(unknownParameter(path[0]))
		default:
			if err := replaceField(instance, path, value); err != nil {
				return nil, fail(err)
			}
		}
		all = append(all, o)
	}
	return all, nil
}

// splitPath splits at dots outside quotes.
func splitPath(path string) []string {
	quoted := false
	parts := strings.FieldsFunc(path, func(r rune) bool {
		quoted = quoted != (r == '"')
		return r == '.' && !quoted
	})
	for i, part := range parts {
		parts[i] = strings.Trim(part, `"`)
	}
	if len(parts) == 0 {
		return []string{""}
	}
	return parts
}

func replaceField(instance *build.Instance, path []string, value cue.Value) error {
	text, err := format.Node(value.Syntax(cue.Final()))
	if err != nil {
		return err
	}
	for _, name := range slices.Backward(path) {
		text = fmt.Appendf(nil, "{%s: %s}", cue.Str(name), text)
	}
	replacement, err := parser.ParseExpr("--set", text)
	if err != nil {
		return err
	}
	for _, file := range instance.Files {
		openField(file.Decls, path)
	}
	instance.Files[0].Decls = append(instance.Files[0].Decls, &ast.EmbedDecl{Expr: replacement})
	return nil
}

// openField replaces by _ each value that is written at a path.
func openField(declarations []ast.Decl, path []string) {
	for _, declaration := range declarations {
		field, isField := declaration.(*ast.Field)
		if !isField {
			continue
		}
		if name, _, _ := ast.LabelName(field.Label); name != path[0] {
			continue
		}
		if len(path) == 1 {
			field.Value = ast.NewIdent("_")
		} else {
			openWithin(field.Value, path[1:])
		}
	}
}

func openWithin(value ast.Expr, path []string) {
	switch v := value.(type) {
	case *ast.StructLit:
		openField(v.Elts, path)
	case *ast.ParenExpr:
		openWithin(v.X, path)
	case *ast.BinaryExpr:
		openWithin(v.X, path)
		openWithin(v.Y, path)
	}
}
