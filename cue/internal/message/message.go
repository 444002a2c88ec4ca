// Package message words the errors and warnings that every pass gives.
package message

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"cuelang.org/go/cue"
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

// Unknown returns the error for a name that is not among the known ones.
// It suggests the nearest if one is near, and otherwise lists them all.
func Unknown(what, name string, known []string) error {
	switch near := Nearest(name, known); {
	case near != "":
		return fmt.Errorf("unknown %s %q; did you mean %q?", what, name, near)
	case len(known) == 0:
		return fmt.Errorf("unknown %s %q; there are none", what, name)
	default:
		return fmt.Errorf("unknown %s %q; there are: %s", what, name, strings.Join(known, ", "))
	}
}

// Nearest returns the known name that another may be a slip for, or "".
// A slip may change about a third of the letters, or leave out the start of a path.
func Nearest(name string, known []string) (nearest string) {
	tooFar := len(name)/3 + 2
	for _, candidate := range known {
		distance := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(candidate))
		if distance < tooFar {
			nearest, tooFar = candidate, distance
		} else if strings.HasSuffix(candidate, "."+name) {
			nearest, tooFar = candidate, 0
		}
	}
	return nearest
}

var (
	plainDefault = regexp.MustCompile(`^\*([-0-9_.eE+]+|""|false|true) \| `)
	plainWords   = strings.NewReplacer("\n", " ", "*", "", " & math.MultipleOf(1)", " & whole")
)

// Refusal returns the error for a value that a constraint does not allow.
func Refusal(written, allowed cue.Value) error {
	return fmt.Errorf("%.60s is not allowed; it must be %s", fmt.Sprint(written), describe(allowed))
}

// describe gives a constraint on one line, without its default.
func describe(constraint cue.Value) string {
	if kind := constraint.IncompleteKind(); kind == cue.StructKind || kind == cue.ListKind {
		return "a " + kind.String()
	}
	text := fmt.Sprint(constraint)
	text = text[strings.LastIndex(text, "\n\n")+1:] // CUE prints any imports first.
	text = plainWords.Replace(plainDefault.ReplaceAllString(text, ""))
	return strings.Join(strings.Fields(text), " ")
}

// Listed joins words as a sentence does: "a, b or c".
func Listed(words []string, conjunction string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}

// Distinct joins some lists of warnings, and keeps only the first of any that are the same.
func Distinct(lists ...[]string) (distinct []string) {
	for _, warning := range slices.Concat(lists...) {
		if !slices.Contains(distinct, warning) {
			distinct = append(distinct, warning)
		}
	}
	return distinct
}
