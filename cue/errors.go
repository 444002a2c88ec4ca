package cue

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"cuelang.org/go/cue"
	cueerrors "cuelang.org/go/cue/errors"
	"cuelang.org/go/cue/token"
	"github.com/agnivade/levenshtein"
)

// An Error is a fault in a spec.
type Error struct {
	// Position is file:line:column, or as much of that as is known.
	Position string
	// Path is the field at fault, and may be empty.
	Path string
	Err  error
}

func (e *Error) Error() string {
	if e.Path == "" {
		return fmt.Sprintf("%s: %v", e.Position, e.Err)
	}
	return fmt.Sprintf("%s: %s: %v", e.Position, e.Path, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// At returns err as an [*Error] at the field with a given path, or at the
// nearest enclosing one that was written. A list's elements are named by number.
func (s *Spec) At(err error, path ...string) error { return s.at(err, path) }

func (s *Spec) at(err error, path []string) *Error {
	s.source.mu.Lock()
	defer s.source.mu.Unlock()
	position, v := s.source.name, s.written
	var shown []string
	for _, name := range path {
		selector := cue.Str(name)
		shown = append(shown, selector.String())
		if i, err := strconv.Atoi(name); err == nil && v.Kind() == cue.ListKind {
			selector, shown[len(shown)-1] = cue.Index(i), name
		}
		v = v.LookupPath(cue.MakePath(selector))
		if v.Exists() && s.source.owns(v.Pos()) {
			position = s.source.show(v.Pos())
		}
	}
	return &Error{position, strings.Join(shown, "."), err}
}

// InCell returns err as an [*Error] at the place where a cell got a parameter or a group of them.
func (s *Spec) InCell(err error, e *Experiment, cell *Cell, parameter string) error {
	if len(e.Swept) > 0 {
		err = fmt.Errorf("in the cell %s: %w", e.Describe(cell), err)
	}
	for _, part := range []string{"grid", "zip", "derive"} {
		path := []string{"experiments", e.Name, "sweep", part, parameter}
		if s.written.LookupPath(pathOf(path...)).Exists() {
			return s.At(err, path...)
		}
	}
	return s.At(err, append([]string{"experiments", e.Name}, strings.Split(parameter, ".")...)...)
}

// Describe returns a cell's swept values, as in "istates=5 degree=2".
func (e *Experiment) Describe(cell *Cell) string {
	var parts []string
	for _, p := range e.Swept {
		if text := p.Get(cell).String(); text != "" {
			parts = append(parts, fmt.Sprintf("%s=%.40s", cmp.Or(p.Column, p.Path), strings.Join(strings.Fields(text), " ")))
		}
	}
	return strings.Join(parts, " ")
}

func pathOf(names ...string) cue.Path {
	selectors := make([]cue.Selector, len(names))
	for i, name := range names {
		selectors[i] = cue.Str(name)
	}
	return cue.MakePath(selectors...)
}

// explain turns CUE's list of errors, which has one for each branch of a disjunction, into one.
func (s *Spec) explain(err error, schema cue.Value) error { return s.explainIn(s.written, err, schema) }

// explainIn is explain for an error in a value that stands for the spec, as one of its variants does.
func (s *Spec) explainIn(spec cue.Value, err error, schema cue.Value) error {
	all := cueerrors.Errors(err)
	first := all[0]
	for _, e := range all { // The deepest is the most exact.
		if len(e.Path()) > len(first.Path()) && slices.Equal(e.Path()[:len(first.Path())], first.Path()) {
			first = e
		}
	}
	var path []string
	for _, name := range first.Path() {
		if unquoted, err := strconv.Unquote(name); err == nil {
			name = unquoted
		}
		if name != "#Spec" {
			path = append(path, name)
		}
	}
	format, _ := first.Msg()
	cause := errors.New(s.source.unalias(messageOf(first)))
	if schema.Exists() && len(path) > 0 {
		written := spec.LookupPath(cue.ParsePath(strings.TrimPrefix(strings.Join(first.Path(), "."), "#Spec.")))
		switch allowed := schemaAt(schema, path); {
		case strings.Contains(format, "not allowed"):
			cause = Unknown("field", path[len(path)-1], fieldNames(schemaAt(schema, path[:len(path)-1])))
		case allowed.Exists() && written.IsConcrete() && written.Kind() != cue.StructKind:
			cause = refusal(written, allowed)
		}
	}
	fault := s.at(cause, path)
	if positions := cueerrors.Positions(first); !schema.Exists() || fault.Position == s.source.name {
		if i := slices.IndexFunc(positions, s.source.owns); i >= 0 {
			fault.Position = s.source.show(positions[i])
		}
	}
	return fault
}

// messageOf returns a CUE error's message with those of its causes, which say more than "import failed".
func messageOf(err error) string {
	var parts []string
	for ; err != nil; err = errors.Unwrap(err) {
		positioned, isPositioned := err.(cueerrors.Error) //nolint:errorlint // Each link of the chain is wanted.
		if !isPositioned {
			parts = append(parts, err.Error())
			break
		}
		if format, arguments := positioned.Msg(); format != "" {
			parts = append(parts, fmt.Sprintf(format, arguments...))
		}
	}
	return strings.Join(slices.Compact(parts), ": ")
}

// schemaAt returns the schema of the field with a given path.
func schemaAt(schema cue.Value, path []string) cue.Value {
	for _, name := range path {
		parent := schema
		for _, selector := range []cue.Selector{cue.Str(name).Optional(), cue.Str(name).Required(), cue.AnyString, cue.AnyIndex} {
			schema = parent.LookupPath(cue.MakePath(selector))
			if schema.Exists() {
				break
			}
		}
	}
	return schema
}

func fieldNames(schema cue.Value) (names []string) {
	fields, err := schema.Fields(cue.Optional(true))
	for err == nil && fields.Next() {
		names = append(names, fields.Selector().Unquoted())
	}
	return names
}

var (
	numericDefault = regexp.MustCompile(`^\*([-0-9_.eE+]+|""|false|true) \| `)
	plainWords     = strings.NewReplacer("\n", " ", "*", "", " & math.MultipleOf(1)", " & whole")
)

func refusal(written, allowed cue.Value) error {
	want := "a " + allowed.IncompleteKind().String()
	if kind := allowed.IncompleteKind(); kind != cue.StructKind && kind != cue.ListKind {
		want = fmt.Sprint(allowed)
		want = plainWords.Replace(numericDefault.ReplaceAllString(want[strings.LastIndex(want, "\n\n")+1:], ""))
	}
	return fmt.Errorf("%.60s is not allowed; it must be %s", fmt.Sprint(written), strings.Join(strings.Fields(want), " "))
}

// Unknown returns the error for a name that is not among the known ones, with the nearest if one is near.
func Unknown(what, name string, known []string) error {
	switch near := nearest(name, known); {
	case near != "":
		return fmt.Errorf("unknown %s %q; did you mean %q?", what, name, near)
	case len(known) == 0:
		return fmt.Errorf("unknown %s %q; there are none", what, name)
	default:
		return fmt.Errorf("unknown %s %q; there are: %s", what, name, strings.Join(known, ", "))
	}
}

// nearest returns the known name that another may be a slip for, or "".
func nearest(name string, known []string) (near string) {
	distance := len(name)/3 + 2
	for _, candidate := range known {
		if d := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(candidate)); d < distance {
			near, distance = candidate, d
		} else if strings.HasSuffix(candidate, "."+name) {
			near, distance = candidate, 0
		}
	}
	return near
}

func (s *source) owns(position token.Pos) bool {
	return position.IsValid() && position.Filename() != schemaName && position.Filename() != ""
}

func (s *source) show(position token.Pos) string {
	name, known := s.shown[position.Filename()]
	if !known {
		name = position.Filename()
	}
	return fmt.Sprintf("%s:%d:%d", name, position.Line(), position.Column())
}
