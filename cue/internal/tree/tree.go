// Package tree finds its way about CUE's values, by paths that are lists of names.
package tree

import (
	"bytes"
	"iter"
	"slices"
	"strings"

	"cuelang.org/go/cue"
)

// Split divides a path at the dots that are outside quotes. It returns at least one name.
func Split(path string) []string {
	isQuoted := false
	names := strings.FieldsFunc(path, func(r rune) bool {
		if r == '"' {
			isQuoted = !isQuoted
		}
		return r == '.' && !isQuoted
	})
	for i, name := range names {
		names[i] = strings.Trim(name, `"`)
	}
	if len(names) == 0 {
		return []string{""}
	}
	return names
}

// Join reverses [Split].
func Join(names []string) string {
	parts := slices.Clone(names)
	for i, name := range names {
		if strings.Contains(name, ".") {
			parts[i] = `"` + name + `"`
		}
	}
	return strings.Join(parts, ".")
}

// Path returns a path as CUE takes it.
func Path(names ...string) cue.Path {
	selectors := make([]cue.Selector, len(names))
	for i, name := range names {
		selectors[i] = cue.Str(name)
	}
	return cue.MakePath(selectors...)
}

// At returns the field at a path, which may not exist.
func At(v cue.Value, names ...string) cue.Value { return v.LookupPath(Path(names...)) }

// SchemaAt returns what a schema allows at a path, though it lead through optional fields,
// patterns or lists.
func SchemaAt(schema cue.Value, names ...string) cue.Value {
	for _, name := range names {
		parent, field := schema, cue.Str(name)
		for _, selector := range []cue.Selector{field.Optional(), field.Required(), cue.AnyString, cue.AnyIndex} {
			schema = parent.LookupPath(cue.MakePath(selector))
			if schema.Exists() {
				break
			}
		}
	}
	return schema
}

// Fields yields a struct's fields in the order written. Any other value has none.
func Fields(v cue.Value) iter.Seq2[string, cue.Value] {
	return func(yield func(string, cue.Value) bool) {
		fields, err := v.Fields()
		for err == nil && fields.Next() {
			if !yield(fields.Selector().Unquoted(), fields.Value()) {
				return
			}
		}
	}
}

// Names lists the fields that a struct has or may have.
func Names(v cue.Value) (names []string) {
	fields, err := v.Fields(cue.Optional(true))
	for err == nil && fields.Next() {
		names = append(names, fields.Selector().Unquoted())
	}
	return names
}

// Walk visits each field under a path, a struct before the fields within it.
func Walk(root cue.Value, names []string, visit func(names []string, v cue.Value)) {
	walk(At(root, names...), names, visit)
}

func walk(parent cue.Value, names []string, visit func(names []string, v cue.Value)) {
	parent, _ = parent.Default()
	for name, field := range Fields(parent) {
		inner := append(slices.Clip(names), name)
		visit(inner, field)
		if field.IncompleteKind() == cue.StructKind {
			walk(field, inner, visit)
		}
	}
}

// Same reports whether two values give the same JSON.
// One that is missing differs from one that is not.
func Same(a, b cue.Value) bool {
	first, _ := a.MarshalJSON()
	second, _ := b.MarshalJSON()
	return bytes.Equal(first, second)
}
