package simulator

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/fault"
)

const protocol = 1

// longestName, in bytes, is far more than a name needs. Every controller and every process of the simulator has a copy of each.
const longestName = 1 << 16

// A Greeting is what a program says of its world. It is a [models.Simulator] as far as names go.
type Greeting struct {
	Actions, Observations []string
	// Discount is 1 if the program gave none.
	Discount float64
	Episodic bool
	// Warnings go on from a name, as in ": warning: ...".
	Warnings []string
}

// Agents returns the world's one agent.
func (g Greeting) Agents() []models.Agent {
	return []models.Agent{{Actions: g.Actions, Observations: g.Observations}}
}

// NewWorld returns nil, since a greeting cannot be played.
func (Greeting) NewWorld(*rand.Rand) models.World { return nil }

func (g Greeting) isSameWorld(other Greeting) bool {
	return slices.Equal(g.Actions, other.Actions) && slices.Equal(g.Observations, other.Observations) &&
		g.Discount == other.Discount && g.Episodic == other.Episodic
}

// A refusal is a program's own word on why it cannot go on.
type refusal string

func (r refusal) Error() string { return string(r) }

// readObject splits a line into its fields. If one is "error", that is returned as a [refusal].
func readObject(line []byte) (fields map[string]json.RawMessage, err error) {
	if err := json.Unmarshal(line, &fields); err != nil || fields == nil {
		return nil, explainSyntax(line)
	}
	var cause string
	if json.Unmarshal(fields["error"], &cause) == nil && cause != "" {
		return nil, refusal(cause)
	}
	return fields, nil
}

func parseGreeting(line []byte) (g Greeting, err error) {
	fields, err := readObject(line)
	if err != nil {
		return g, err
	}
	var version float64
	if json.Unmarshal(fields["protocol"], &version) != nil {
		return g, fmt.Errorf(`its first line must be a greeting, with "protocol": %d`, protocol)
	} else if version != protocol {
		return g, fmt.Errorf("it speaks protocol %v, and this istate speaks %d", version, protocol)
	}
	if g.Actions, err = parseNames(fields, "actions"); err != nil {
		return g, err
	}
	if g.Observations, err = parseNames(fields, "observations"); err != nil {
		return g, err
	}
	g.Discount = 1
	if text, given := fields["discount"]; given && (json.Unmarshal(text, &g.Discount) != nil || g.Discount < 0 || g.Discount > 1) {
		return g, errors.New(`"discount" must be a number from 0 to 1`)
	}
	if text, given := fields["episodic"]; given && json.Unmarshal(text, &g.Episodic) != nil {
		return g, errors.New(`"episodic" must be true or false`)
	}
	for _, key := range slices.Sorted(maps.Keys(fields)) {
		if !slices.Contains([]string{"protocol", "actions", "observations", "discount", "episodic"}, key) {
			g.Warnings = append(g.Warnings, fmt.Sprintf(": warning: %.40q in its greeting has no effect, since the protocol has no such key", key))
		}
	}
	return g, nil
}

// overLimit refuses a greeting that is sound, but asks for more than istate takes.
func overLimit(format string, arguments ...any) error {
	return fault.Input(fmt.Errorf(format, arguments...))
}

// parseNames takes numbers for names too, since a list of those is the easiest to make.
func parseNames(fields map[string]json.RawMessage, key string) (names []string, err error) {
	var items []json.RawMessage
	if json.Unmarshal(fields[key], &items) != nil || len(items) == 0 {
		return nil, fmt.Errorf("%q must be a list of names, with one at least", key)
	}
	if len(items) > models.MaxStates {
		return nil, overLimit("it has %d %s, and the limit is %d", len(items), key, models.MaxStates)
	}
	places := make(map[string]int, len(items))
	for i, item := range items {
		name := string(item)
		if isNumber := name[0] == '-' || name[0] >= '0' && name[0] <= '9'; !isNumber && (name[0] != '"' || json.Unmarshal(item, &name) != nil) {
			return nil, fmt.Errorf("%s[%d] is %.40s, which is not a name", key, i, item)
		}
		if len(name) > longestName {
			return nil, overLimit("%s[%d] is a name of %d bytes, and the limit is %d", key, i, len(name), longestName)
		}
		if first, repeated := places[name]; repeated {
			return nil, fmt.Errorf("%s[%d] and %[1]s[%[3]d] are both %.40[4]q", key, first, i, name)
		}
		places[name] = i
		names = append(names, name)
	}
	return names, nil
}
