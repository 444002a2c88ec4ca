package cue

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/build"
	"cuelang.org/go/cue/format"
	"cuelang.org/go/cue/parser"
)

// An override is one --set. Unification cannot replace a value, so parameters and seeds
// are set after the spec is evaluated, and any other field is replaced in its syntax.
type override struct {
	setting    string
	experiment string   // "" for all
	path       []string // within the experiment, for parameters and seeds

	// One of these is set.
	values assignments
	seeds  cue.Value
	field  []byte // the value, as CUE
}

// replacedBy reports whether a later override sets all that this one does.
func (o override) replacedBy(later override) bool {
	covered := later.experiment == "" || later.experiment == o.experiment
	for _, a := range o.values {
		covered = covered && slices.ContainsFunc(later.values, func(other assignment) bool { return other.parameter == a.parameter })
	}
	return covered && slices.Equal(o.path, later.path) && o.setting != later.setting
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

// literal reads a value from the command line, where text needs no quotes. For a
// field that takes text, 007 and 1+1 are that text, unless the field takes numbers too.
func (l *loader) literal(text string, field cue.Value) cue.Value {
	v := l.context.CompileString(text)
	if v.Validate(cue.Concrete(true)) != nil || strings.TrimSpace(text) == "" {
		return l.context.Encode(text)
	}
	if kinds := field.IncompleteKind(); kinds&cue.StringKind != 0 && kinds&v.Kind() == 0 {
		return l.context.Encode(text)
	}
	return v
}

func (l *loader) readSettings(settings []string) (all overrides, err error) {
	// Only the spec itself says what its params hold.
	unchanged := sync.OnceValue(func() cue.Value {
		instance, err := l.parse(nil)
		if err != nil {
			return cue.Value{} // Evaluating will report it, unless a setting puts it right.
		}
		return l.context.BuildInstance(instance)
	})
	for _, setting := range settings {
		o, err := l.readSetting(setting, unchanged)
		if err != nil {
			return nil, &Error{Position: "--set " + setting, Err: err}
		}
		all = append(all, o)
	}
	return all, nil
}

func (l *loader) readSetting(setting string, unchanged func() cue.Value) (o override, err error) {
	target, text, found := strings.Cut(setting, "=")
	if !found {
		return o, errors.New("write path=value, as in estimator.beta=0.9")
	}
	path := splitPath(target)
	o = override{setting: setting, path: path}
	if len(path) > 2 && path[0] == "experiments" {
		o.experiment, o.path = path[1], path[2:]
	}
	switch {
	case len(o.path) == 1 && o.path[0] == "seeds":
		if digits, isWhole := wholeExponent(text); isWhole {
			text = digits
		}
		o.seeds = l.literal(text, cue.Value{})
		return o, nil
	case l.language.isGroup(o.path[0]):
		o.values, err = l.flatten(strings.Join(o.path, "."), l.literal(text, schemaAt(l.cellSchema, o.path)))
		return o, err
	case len(path) == 1 && path[0] != "title":
		return o, l.language.unknownParameter(path[0])
	}
	field := schemaAt(l.specSchema, path)
	o.path = path
	if o.isParam() {
		field = schemaAt(unchanged(), path)
	}
	if o.field, err = format.Node(l.literal(text, field).Syntax(cue.Final())); err == nil {
		_, err = parser.ParseExpr("--set", o.field)
	}
	return o, err
}

func (o override) isParam() bool { return o.path[0] == paramsField }

// isReplacedBy reports whether an override sets a param, or a struct that holds it, or a part of it.
func (p *Parameter) isReplacedBy(o override) bool {
	shared := min(len(p.names), len(o.path))
	return shared > 0 && slices.Equal(p.names[:shared], o.path[:shared])
}

// checkParams looks for a setting of params that changes nothing else. That is an error if it looks like a typo.
func (l *loader) checkParams(all overrides) error {
	for i, o := range all {
		// A sweep names a param in text, as a path or in an expression.
		if !o.isParam() || slices.ContainsFunc(all[i+1:], o.replacedBy) || l.isNamedInSweep(o.path) {
			continue
		}
		without := *l
		without.Spec = &Spec{source: l.source, language: l.language}
		if without.evaluate(slices.Delete(slices.Clone(all), i, i+1)) != nil || !sameButForParams(l.Resolved, without.Resolved) {
			continue
		}
		if name, known := firstUnknown(without.written, o.path); name != "" {
			if nearest(name, known) != "" {
				return &Error{Position: "--set " + o.setting, Err: Unknown("field of params", name, known)}
			}
			l.addWarning(settingWarning(o.setting, "this has no effect, since the spec has no "+strings.Join(o.path, ".")))
		} else if !sameValue(l.written.LookupPath(pathOf(o.path...)), without.written.LookupPath(pathOf(o.path...))) {
			l.addWarning(settingWarning(o.setting, "this has no effect, since the rest of the spec comes out the same without it"))
		}
	}
	return nil
}

func (l *loader) isNamedInSweep(names []string) bool {
	path := regexp.MustCompile(regexp.QuoteMeta(joinPath(names)) + `\b`)
	for _, e := range l.Experiments {
		sweep, _ := l.whole.LookupPath(pathOf("experiments", e.Name, "sweep")).MarshalJSON() // The whole spec has been marshalled.
		if path.Match(sweep) || bytes.Contains(sweep, []byte(`"params":{`)) && bytes.Contains(sweep, []byte(quote(names[len(names)-1])+":")) {
			return true
		}
	}
	return false
}

func sameValue(a, b cue.Value) bool {
	first, _ := a.MarshalJSON() // One that is missing differs from one that is not.
	second, _ := b.MarshalJSON()
	return bytes.Equal(first, second)
}

func sameButForParams(a, b json.RawMessage) bool {
	var first, second map[string]json.RawMessage
	if json.Unmarshal(a, &first) != nil || json.Unmarshal(b, &second) != nil {
		return false
	}
	delete(first, "params")
	delete(second, "params")
	return maps.EqualFunc(first, second, func(x, y json.RawMessage) bool { return bytes.Equal(x, y) })
}

// firstUnknown returns the first name on a path that a value lacks, and those that it has there.
func firstUnknown(v cue.Value, path []string) (name string, known []string) {
	for i, name := range path {
		if known := fieldNames(v.LookupPath(pathOf(path[:i]...))); !slices.Contains(known, name) {
			if i == 0 {
				return name, nil // The spec has no params at all.
			}
			return name, known
		}
	}
	return "", nil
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

// replaceFields edits the spec's syntax, in order, so that a later setting replaces an earlier.
func (o overrides) replaceFields(instance *build.Instance) {
	for _, o := range o {
		if o.field == nil {
			continue
		}
		value, _ := parser.ParseExpr("--set", o.field) // It was parsed when it was read.
		for _, name := range slices.Backward(o.path) {
			value = ast.NewStruct(&ast.Field{Label: ast.NewString(name), Value: value})
		}
		for _, file := range instance.Files {
			openField(file.Decls, o.path)
		}
		instance.Files[0].Decls = append(instance.Files[0].Decls, &ast.EmbedDecl{Expr: value})
	}
}

// openField replaces by _ each value that is written at a path.
func openField(declarations []ast.Decl, path []string) {
	for _, declaration := range declarations {
		if embedded, isEmbedded := declaration.(*ast.EmbedDecl); isEmbedded {
			openWithin(embedded.Expr, path)
		}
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
