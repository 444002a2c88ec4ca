package pomdpx

import (
	"slices"
	"strings"

	"github.com/istate/istate/models/internal/reading"
)

// A role is the part that a variable plays in a step.
type role uint8

const (
	previousState role = iota
	currentState
	action
	signal // an observation variable
	reward
)

func (r role) String() string {
	return [...]string{
		"a state variable's vnamePrev", "a state variable's vnameCurr", "an action variable", "an observation variable", "a reward variable",
	}[r]
}

// A variable is one of a file's, at one end of a step.
type variable struct {
	name string
	// label is what the names of states and observations call it. A state variable has the same at both ends of a step.
	label  string
	role   role
	line   int
	values *reading.Names
	// other is a state variable at the other end of the step.
	other    *variable
	fullyObs bool

	// value is the one that it has in the step that is being worked out.
	value int32
}

// A group is variables whose values together make one number, in which the last varies fastest.
type group struct {
	variables []*variable
	size      int
}

// number returns the number that the variables' values make.
func (g group) number() (number int) {
	for _, v := range g.variables {
		number = number*v.values.Size + int(v.value)
	}
	return number
}

// set gives the variables the values that make a number.
func (g group) set(number int) {
	for _, v := range slices.Backward(g.variables) {
		v.value = int32(number % v.values.Size)
		number /= v.values.Size
	}
}

// labelled returns the name of a number, as "label=value,label=value". It does not touch the variables' values.
func (g group) labelled(number int) string {
	parts := make([]string, len(g.variables))
	for i, v := range slices.Backward(g.variables) {
		parts[i] = v.label + "=" + v.values.Name(number%v.values.Size)
		number /= v.values.Size
	}
	return strings.Join(parts, ",")
}

// name is labelled, but for one variable, whose values then have the names that a .POMDP file would give them.
func (g group) name(number int) string {
	switch len(g.variables) {
	case 0:
		return "nothing"
	case 1:
		return g.variables[0].values.Name(number)
	default:
		return g.labelled(number)
	}
}

func (g group) names() []string {
	names := make([]string, g.size)
	for number := range names {
		names[number] = g.name(number)
	}
	return names
}

func (p *parser) declareVariables(declarations *element, n *network) {
	p.allow(declarations, "StateVar", "ObsVar", "ActionVar", "RewardVar", "TerminalStateRewardVar")
	var previous, current, visible, actions, signals []*variable
	for _, e := range declarations.children {
		switch e.name {
		case "StateVar":
			before, after := p.declareState(e)
			previous = append(previous, before)
			current = append(current, after)
			if after.fullyObs {
				visible = append(visible, after)
			}
		case "ObsVar":
			signals = append(signals, p.declare(e, "vname", signal, p.values(e, "o")))
		case "ActionVar":
			actions = append(actions, p.declare(e, "vname", action, p.values(e, "a")))
		case "RewardVar":
			n.rewardVariables = append(n.rewardVariables, p.declare(e, "vname", reward, nil))
		}
	}
	if len(current) == 0 || len(actions) == 0 {
		p.Failf(declarations.line, "a model needs a <StateVar> and an <ActionVar>")
	}
	labelStates(current, p.named)
	together := func(what string, variables []*variable) group {
		var sizes []int
		for _, v := range variables {
			sizes = append(sizes, v.values.Size)
		}
		return group{variables, p.Combinations(declarations.line, what, sizes)}
	}
	n.previous, n.current = together("states", previous), together("states", current)
	n.actions = together("actions", actions)
	n.visible, n.signals = together("observations", visible), together("observations", signals)
	n.seen = together("observations", slices.Concat(visible, signals))
	p.CheckPairs(declarations.line, n.current.size, n.actions.size)
}

// declare adds the variable that one of an element's attributes names.
func (p *parser) declare(e *element, attribute string, r role, values *reading.Names) *variable {
	name := e.attribute(attribute)
	if len(strings.Fields(name)) != 1 || name == noParent {
		p.Failf(e.line, `this <%s> needs %s="NAME", with one word for the name`, e.name, attribute)
	}
	if earlier := p.named[name]; earlier != nil {
		p.Failf(e.line, "the variable %.40q was already declared on line %d", name, earlier.line)
	}
	p.named[name] = &variable{name: name, label: name, role: r, line: e.line, values: values}
	return p.named[name]
}

func (p *parser) declareState(e *element) (before, after *variable) {
	values := p.values(e, "s")
	before, after = p.declare(e, "vnamePrev", previousState, values), p.declare(e, "vnameCurr", currentState, values)
	before.other, after.other = after, before
	for _, a := range e.attributes {
		if !slices.Contains([]string{"vnamePrev", "vnameCurr", "fullyObs"}, a.Name.Local) {
			p.Warnf(e.line, "the attribute %.40q has no effect; a <StateVar> has vnamePrev, vnameCurr and fullyObs", a.Name.Local)
		}
	}
	switch written := e.attribute("fullyObs"); strings.ToLower(written) {
	case "", "false", "0":
	case "true", "1":
		after.fullyObs = true
		if written != "true" {
			p.Warnf(e.line, `reading fullyObs=%q as "true", though APPL would not`, written)
		}
	default:
		p.Failf(e.line, `fullyObs must be "true" or "false", not %.40q`, written)
	}
	return before, after
}

// values reads a variable's. If only their number is given, their names are a prefix and a number.
func (p *parser) values(e *element, prefix string) *reading.Names {
	p.allow(e, "ValueEnum", "NumValues")
	values := &reading.Names{What: "value", Prefix: prefix}
	switch listed, count := p.optional(e, "ValueEnum"), p.optional(e, "NumValues"); {
	case (listed == nil) == (count == nil):
		p.Failf(e.line, "this <%s> needs one of <ValueEnum> and <NumValues>", e.name)
	case count != nil:
		p.Count(count.line, values, p.onlyWord(count))
	default:
		for _, name := range p.words(listed) {
			if name == everyValue || name == eachValue {
				p.Failf(listed.line, "%s is a wildcard, so it cannot name a value; rename it", name)
			}
			p.Declare(listed.line, values, name)
		}
		if values.Size == 0 {
			p.Failf(listed.line, "this <ValueEnum> is empty")
		}
	}
	return values
}

// labelStates calls each state variable by what its two names share, such as
// robot for robot_0 and robot_1. If that would confuse any two, all keep their current names.
func labelStates(current []*variable, named map[string]*variable) {
	stems, taken := make([]string, len(current)), map[string]bool{}
	for i, v := range current {
		stems[i] = sharedStem(v.name, v.other.name)
		owner := named[stems[i]]
		if stems[i] == "" || taken[stems[i]] || owner != nil && owner != v && owner != v.other {
			return
		}
		taken[stems[i]] = true
	}
	for i, v := range current {
		v.label = stems[i]
	}
}

func sharedStem(first, second string) string {
	a, b := []rune(first), []rune(second)
	shared := 0
	for shared < min(len(a), len(b)) && a[shared] == b[shared] {
		shared++
	}
	return strings.TrimRight(string(a[:shared]), "_-.")
}
