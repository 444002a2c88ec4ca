package place

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"cuelang.org/go/cue"
	cueerrors "cuelang.org/go/cue/errors"

	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/source"
	"github.com/istate/istate/cue/internal/tree"
)

// CUE gives a list of errors, with one for each branch of a disjunction.
// This file makes one of them.

// specDefinition begins the paths of the errors that the schema finds.
const specDefinition = "#Spec"

// Explain is for an error that the spec has in itself, before it meets the schema.
func (f *Finder) Explain(err error) error {
	chosen := deepest(err)
	position, shown := f.find(pathOf(chosen))
	if own, hasOwn := f.positionOf(chosen); hasOwn {
		position = own
	}
	return &message.Error{Position: position, Path: shown, Err: f.causeOf(chosen)}
}

// ExplainRefusal is for an error from unifying a schema with a value:
// the spec, or one that stands for it. It says what the schema allows, in the user's terms.
func (f *Finder) ExplainRefusal(err error, given, schema cue.Value) error {
	chosen := deepest(err)
	path := pathOf(chosen)
	position, shown := f.find(path)
	if own, hasOwn := f.positionOf(chosen); hasOwn && position == f.files.Name {
		position = own
	}
	cause := refusalOf(chosen, given, schema)
	if cause == nil {
		cause = f.causeOf(chosen)
	}
	return &message.Error{Position: position, Path: shown, Err: cause}
}

// refusalOf returns nil if it has no better words than CUE's.
func refusalOf(err cueerrors.Error, given, schema cue.Value) error {
	path := pathOf(err)
	if len(path) == 0 {
		return nil
	}
	format, arguments := err.Msg()
	if strings.HasPrefix(fmt.Sprintf(format, arguments...), "give ") { // So begin the schema's own words.
		return nil
	}
	if strings.Contains(format, "not allowed") {
		parent, name := path[:len(path)-1], path[len(path)-1]
		return message.Unknown("field", name, tree.Names(tree.SchemaAt(schema, parent...)))
	}
	written, allowed := valueAt(given, path), tree.SchemaAt(schema, path...)
	if allowed.Exists() && written.IsConcrete() && written.Kind() != cue.StructKind {
		return message.Refusal(written, allowed)
	}
	return nil
}

// valueAt is [tree.At] for a path that may lead through lists.
func valueAt(v cue.Value, path []string) cue.Value {
	for _, name := range path {
		selector := cue.Str(name)
		if index, err := strconv.Atoi(name); err == nil && index >= 0 && v.IncompleteKind() == cue.ListKind {
			selector = cue.Index(index)
		}
		v = v.LookupPath(cue.MakePath(selector))
	}
	return v
}

// deepest returns the first error or, since it is more exact,
// one that lies within that one's field.
func deepest(err error) cueerrors.Error {
	all := cueerrors.Errors(err)
	chosen := all[0]
	for _, other := range all {
		outer, inner := chosen.Path(), other.Path()
		if len(inner) > len(outer) && slices.Equal(inner[:len(outer)], outer) {
			chosen = other
		}
	}
	return chosen
}

// pathOf returns the names of the fields that lead to an error, from the top of the spec.
func pathOf(err cueerrors.Error) (path []string) {
	for _, name := range err.Path() {
		if unquoted, err := strconv.Unquote(name); err == nil {
			name = unquoted
		}
		if name != specDefinition {
			path = append(path, name)
		}
	}
	return path
}

// positionOf returns the first of an error's own positions that is in the user's files.
func (f *Finder) positionOf(err cueerrors.Error) (position string, found bool) {
	for _, candidate := range cueerrors.Positions(err) {
		if source.IsUsers(candidate) {
			return f.files.Show(candidate), true
		}
	}
	return "", false
}

// causeOf returns an error's message with those of its causes, which say more than "import failed".
func (f *Finder) causeOf(err error) error {
	var parts []string
	for ; err != nil; err = errors.Unwrap(err) {
		positioned, isPositioned := err.(cueerrors.Error) //nolint:errorlint // Each of the causes is wanted.
		if !isPositioned {
			parts = append(parts, err.Error())
			break
		}
		if format, arguments := positioned.Msg(); format != "" {
			parts = append(parts, fmt.Sprintf(format, arguments...))
		}
	}
	return errors.New(f.files.Unalias(strings.Join(slices.Compact(parts), ": ")))
}
