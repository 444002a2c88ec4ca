// Package pomdpfile reads and writes Cassandra's .POMDP format, and the .pg
// policy graphs that go with it.
package pomdpfile

import (
	"bytes"
	"context"

	"github.com/istate/istate/models"
	"github.com/istate/istate/models/internal/reading"
)

// Read reads a .POMDP file in any form that [models.ReadText] accepts.
// The warnings say what was assumed.
func Read(path string) (model *models.POMDP, warnings []string, err error) {
	text, err := models.ReadText(path)
	if err != nil {
		return nil, nil, err
	}
	return Parse(path, text)
}

// Parse reads the text of a .POMDP file. Its errors are of type
// [*models.FileError] and carry the given name.
//
// Costs become negative rewards. A reward that depends on the observation is
// replaced by its mean over observations, which changes no value or gradient.
// A file with no observations is an MDP, whose agent sees the state.
func Parse(name string, text []byte) (model *models.POMDP, warnings []string, err error) {
	return reader{}.Read(context.Background(), name, text, func(models.Size) error { return nil })
}

// Kind describes the format to istate.
var Kind = models.Format{Name: "POMDP", Extensions: []string{".pomdp"}, Reader: reader{}}

type reader struct{}

func (reader) Recognises(text []byte) bool { return reading.FormatOf(text) == reading.POMDP }

func (reader) Read(ctx context.Context, name string, text []byte, admit func(models.Size) error) (*models.POMDP, []string, error) {
	return reading.Run(ctx, name, func(session *reading.Session) *models.POMDP {
		session.RefuseOther(text, reading.POMDP)
		p := &parser{
			scanner: scanner{Session: session, text: string(text), line: 1}, discount: 1, declared: map[string]int{},
			states: reading.Names{What: "state"}, actions: reading.Names{What: "action"}, observations: reading.Names{What: "observation"},
		}
		p.take()
		p.preamble()
		written := p.body()
		size := written.Measure()
		p.Check(p.declared["states"], admit(size))
		p.restoreNames()
		seen := &p.observations
		if p.isMDP() {
			seen = &p.states
		}
		m := written.Build([]models.Agent{{Actions: p.actions.All(), Observations: seen.All()}}, p.discount, size)
		if p.isMDP() || !bytes.HasPrefix(text, []byte(seesStateMark)) {
			return m
		}
		if !showsState(m) {
			p.Warnf(1, "ignoring this comment, since the observations are not the states")
			return m
		}
		return m.FullyObserved()
	})
}

// showsState reports whether each action is followed by the observation with the state's own number.
func showsState(m *models.POMDP) bool {
	for state := range m.States() {
		for action := range m.Actions() {
			if !alwaysReads(m, m.Sensor(action, state), state) {
				return false
			}
		}
	}
	return true
}

type parser struct {
	scanner

	declared                      map[string]int // the line of each statement that may come only once
	discount                      float64
	costs                         bool
	states, actions, observations reading.Names
	start                         []reading.Cell
}

func (p *parser) isMDP() bool { return p.observations.Size == 0 }

func (p *parser) expectColon(after token) {
	if !p.accept(":") {
		p.Failf(after.line, "expected a colon after %v, but found %v", after, p.token)
	}
}

// once takes a keyword that may not be repeated.
func (p *parser) once() token {
	keyword := p.take()
	if line, repeated := p.declared[keyword.text]; repeated {
		p.Failf(keyword.line, "%s was already given on line %d; keep one of them", keyword.text, line)
	}
	p.declared[keyword.text] = keyword.line
	return keyword
}

func isPreamble(t token) bool {
	return t.text == "discount" || t.text == "values" || t.text == "states" || t.text == "actions" || t.text == "observations"
}

func (p *parser) preamble() {
	for isPreamble(p.token) || p.token.text == "start" && p.states.Size > 0 {
		if p.token.text == "start" {
			p.startStatement()
			continue
		}
		keyword := p.once()
		p.expectColon(keyword)
		switch keyword.text {
		case "discount":
			p.discount = p.Discount(keyword.line, p.number(keyword))
		case "values":
			p.values()
		case "states":
			p.declare(keyword, &p.states)
		case "actions":
			p.declare(keyword, &p.actions)
		default:
			p.declare(keyword, &p.observations)
		}
	}
	if p.token.isName() {
		p.unexpected()
	}
	for _, needed := range []string{"states", "actions"} {
		if p.declared[needed] == 0 {
			p.Failf(p.token.line, `"%s:" must come before %v`, needed, p.token)
		}
	}
	p.CheckPairs(p.declared["actions"], p.states.Size, p.actions.Size)
	if p.declared["discount"] == 0 {
		p.Warnf(p.token.line, "no discount is given; assuming 1")
	}
	if p.declared["values"] == 0 {
		p.Warnf(p.token.line, `no "values:" is given; assuming rewards`)
	}
	if p.isMDP() {
		p.Warnf(p.token.line, "no observations are given; reading an MDP, whose agent sees the state")
	}
}

func (p *parser) values() {
	switch value := p.take(); value.text {
	case "reward", "cost":
		p.costs = value.text == "cost"
	case "rewards", "costs":
		p.costs = value.text == "costs"
		p.Warnf(value.line, "reading %v as %q", value, value.text[:len(value.text)-1])
	default:
		p.Failf(value.line, `values must be "reward" or "cost", not %v`, value)
	}
}

// unexpected explains a token that cannot start a statement here.
func (p *parser) unexpected() {
	switch t := p.token; {
	case isPreamble(t):
		p.once()
		p.Failf(t.line, "%s must come before the T, O and R entries", t.text)
	case t.text == "OO":
		p.Failf(t.line, "OO entries, whose observation depends on both states, are not supported; add the earlier state to the state and use O")
	case t.text == "agents":
		p.Failf(t.line, `"agents:" is for a Dec-POMDP (.dpomdp) file, and must be its first line`)
	case t.text == "costs":
		p.Failf(t.line, `"costs:" is not part of the format; give each action's cost in R entries`)
	default:
		p.Failf(t.line, "unexpected %v; statements begin with discount, values, states, actions, observations, start, T, O or R, and case matters", t)
	}
}

func (p *parser) number(head token) float64 {
	negative := p.token.text == "-"
	if p.token.kind == sign {
		p.take()
	}
	t := p.take()
	if t.kind != integer && t.kind != decimal {
		p.Failf(head.line, "%s needs a number here, but found %v", head.text, t)
	}
	value := p.Number(t.line, t.text)
	if negative {
		return 0 - value // Not -value, which could be -0.
	}
	return value
}

// numbers reads exactly count numbers, and passes each on with its place and line.
func (p *parser) numbers(head token, count int, shape string, use func(place, line int, value float64)) {
	found := 0
	for ; p.token.isNumber(); found++ {
		line := p.token.line
		if value := p.number(head); found < count {
			use(found, line, value)
		}
	}
	switch {
	case found == 0:
		p.Failf(head.line, "this %s entry needs %s, but found %v", head.text, shape, p.token)
	case found != count:
		p.Failf(head.line, "this %s entry needs %s, but has %d", head.text, shape, found)
	}
}
