package schema

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/istate/istate/cue/internal/message"
)

// A Declaration is what one kind says of one parameter.
type Declaration struct {
	Kind     *Parsed
	Path     string
	Required bool
	// If WhenPath is not empty, the parameter applies only while that one has the text WhenValue.
	WhenPath, WhenValue string

	// constraint is CUE, with any default. Bare is the same without the default.
	constraint, bare string
}

// User names the kind that makes the declaration, with its condition.
func (d *Declaration) User() string {
	if d.WhenPath == "" {
		return strconv.Quote(d.Kind.Name)
	}
	return fmt.Sprintf("%q with %s %q", d.Kind.Name, strings.TrimPrefix(d.WhenPath, d.Kind.Prefix()), d.WhenValue)
}

// Declarations is a list of them. Its methods are for those of one parameter.
type Declarations []*Declaration

// Differ reports whether the parameter's default or limits depend on the kind,
// so that the schema cannot give them.
func (all Declarations) Differ() bool {
	return slices.ContainsFunc(all, func(d *Declaration) bool {
		return d.Required || !slices.Equal(strings.Fields(d.constraint), strings.Fields(all[0].constraint))
	})
}

// Users lists, in words, the kinds that declare the parameter.
func (all Declarations) Users() string {
	var users []string
	for _, d := range all {
		users = append(users, d.User())
	}
	return message.Listed(slices.Compact(users), "or")
}

var parameterName = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)

// IsParameterName reports whether a name works as a JSON key, a name in CEL and a column.
func IsParameterName(name string) bool { return parameterName.MatchString(name) }
