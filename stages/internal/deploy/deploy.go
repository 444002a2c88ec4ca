// Package deploy writes a policy as source code that needs nothing else.
//
// Both languages do what models.Runner does, draw for draw, with SplitMix64 for their random numbers.
package deploy

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"text/template"

	"github.com/istate/istate/models"
)

var (
	//go:embed controller.py.tmpl
	pythonTemplate string
	//go:embed controller.c.tmpl
	cTemplate string
)

// A program is what a template is filled from.
type program struct {
	Agents []agent
	// Expected is set if each agent keeps a distribution over its I-states.
	Expected bool
	// IStates is the most that any agent has.
	IStates int
	// Prefix begins the names that C defines.
	Prefix string
}

// An agent is one controller. Its tables have a row for each observation and I-state, the observation being the higher digit.
type agent struct {
	Actions, Observations []string
	IStates               int
	Moves, Acts           table
}

// A table lists the choices that each row may make, and their chances. Row i's are from First[i] to First[i+1].
type table struct {
	First, Choices []int
	Chances        []float64
}

// addRow leaves out what cannot happen.
func (t *table) addRow(chances []float64, choice func(place int) int) {
	if t.First == nil {
		t.First = []int{0}
	}
	for place, chance := range chances {
		if chance > 0 {
			t.Choices = append(t.Choices, choice(place))
			t.Chances = append(t.Chances, chance)
		}
	}
	t.First = append(t.First, len(t.Choices))
}

func newProgram(policy *models.Policy) (program, error) {
	if policy.Memory == models.Belief {
		return program{}, errors.New("a belief policy cannot be run without its model, so it cannot be written as code")
	}
	p := program{Expected: policy.Memory == models.Expected, IStates: policy.IStates()}
	for _, c := range policy.Probabilities().Controllers {
		a := agent{Actions: c.Actions, Observations: c.Observations, IStates: c.Next.IStates()}
		for y, rows := range c.Next {
			for g, next := range rows {
				a.Moves.addRow(c.Phi[y][g], func(place int) int { return next[place] })
				a.Acts.addRow(c.Theta[y][g], func(action int) int { return action })
			}
		}
		p.Agents = append(p.Agents, a)
	}
	return p, nil
}

// Python returns a module that steps a policy.
func Python(policy *models.Policy) ([]byte, error) {
	p, err := newProgram(policy)
	if err != nil {
		return nil, err
	}
	// Go's escapes for what is not printable ASCII are Python's too.
	return p.render(pythonTemplate, strconv.QuoteToASCII)
}

var identifier = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)

// C returns a file that steps a policy. The names that it defines begin with prefix.
func C(policy *models.Policy, prefix string) ([]byte, error) {
	if !identifier.MatchString(prefix) {
		return nil, fmt.Errorf("%q cannot begin a name in C; use letters, digits and _, with a letter first", prefix)
	}
	p, err := newProgram(policy)
	if err != nil {
		return nil, err
	}
	p.Prefix = prefix
	return p.render(cTemplate, quoteForC)
}

// quoteForC escapes in octal, which cannot run on into the next character as hexadecimal does. A ? could begin a trigraph.
func quoteForC(name string) string {
	text := []byte{'"'}
	for _, b := range []byte(name) {
		if b < ' ' || b > '~' || b == '"' || b == '\\' || b == '?' {
			text = fmt.Appendf(text, `\%03o`, b)
		} else {
			text = append(text, b)
		}
	}
	return string(append(text, '"'))
}

func (p program) render(source string, quote func(string) string) ([]byte, error) {
	layout, err := template.New("").Funcs(template.FuncMap{
		"names":   lister(quote),
		"numbers": lister(strconv.Itoa),
		"chances": lister(func(chance float64) string { return strconv.FormatFloat(chance, 'g', -1, 64) }),
		"upper":   strings.ToUpper,
	}).Parse(source)
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	err = layout.Execute(&text, p)
	return text.Bytes(), err
}

// lister returns a function that writes items with a comma after each, on lines of their own that have a given indent.
func lister[T any](format func(T) string) func(indent int, items []T) string {
	const width = 110
	return func(indent int, items []T) string {
		var text strings.Builder
		column := width
		for _, item := range items {
			word := format(item) + ","
			if column+1+len(word) > width {
				text.WriteString("\n" + strings.Repeat(" ", indent-1))
				column = indent - 1
			}
			text.WriteString(" " + word)
			column += 1 + len(word)
		}
		return text.String()
	}
}
