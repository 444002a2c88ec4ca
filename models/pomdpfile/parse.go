// Package pomdpfile reads and writes Cassandra's .POMDP format, and the .pg
// policy graphs that go with it.
package pomdpfile

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/istate/istate/models"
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

func (reader) Read(ctx context.Context, name string, text []byte, admit func(models.Size) error) (model *models.POMDP, warnings []string, err error) {
	if format := otherFormat(text); format != "" {
		return nil, nil, &models.FileError{File: name, Cause: "this looks like " + format + ", not a .POMDP file"}
	}
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case *models.FileError:
			model = nil
			warnings = nil
			err = cmp.Or(context.Cause(ctx), error(fault))
		default:
			panic(fault)
		}
	}()
	p := &parser{scanner: scanner{file: name, text: string(text), line: 1, stop: ctx.Done()}, discount: 1, declared: map[string]int{}}
	p.take()
	p.preamble()
	p.entries()
	size := p.measure()
	if err := admit(size); err != nil {
		p.failf(p.declared["states"], "%v", err)
	}
	model = p.build(size)
	return model, p.warnings, nil
}

type parser struct {
	scanner
	warnings []string

	declared                      map[string]int // the line of each statement that may come only once
	discount                      float64
	costs                         bool
	states, actions, observations nameSpace
	start                         []cell

	moves, sensors probabilityTable
	rewards        rewardTable
	rescaled       bool
	work           int
}

func (p *parser) warnf(line int, format string, arguments ...any) {
	p.warnings = append(p.warnings, fmt.Sprintf("%s: warning: line %d: %s", p.file, line, fmt.Sprintf(format, arguments...)))
}

func (p *parser) isMDP() bool { return p.observations.size == 0 }

func (p *parser) expectColon(after token) {
	if !p.accept(":") {
		p.failf(after.line, "expected a colon after %v, but found %v", after, p.token)
	}
}

// once takes a keyword that may not be repeated.
func (p *parser) once() token {
	keyword := p.take()
	if line, repeated := p.declared[keyword.text]; repeated {
		p.failf(keyword.line, "%s was already given on line %d; keep one of them", keyword.text, line)
	}
	p.declared[keyword.text] = keyword.line
	return keyword
}

func isPreamble(t token) bool {
	return t.text == "discount" || t.text == "values" || t.text == "states" || t.text == "actions" || t.text == "observations"
}

func (p *parser) preamble() {
	for isPreamble(p.token) || p.token.text == "start" && p.states.size > 0 {
		if p.token.text == "start" {
			p.startStatement()
			continue
		}
		keyword := p.once()
		p.expectColon(keyword)
		switch keyword.text {
		case "discount":
			p.discount = p.number(keyword)
			if p.discount < 0 || p.discount > 1 {
				p.failf(keyword.line, "discount %v is not between 0 and 1", p.discount)
			}
		case "values":
			p.values()
		case "states":
			p.states = p.declare(keyword, "state")
		case "actions":
			p.actions = p.declare(keyword, "action")
		default:
			p.observations = p.declare(keyword, "observation")
		}
	}
	if p.token.isName() {
		p.unexpected()
	}
	for _, needed := range []string{"states", "actions"} {
		if p.declared[needed] == 0 {
			p.failf(p.token.line, `"%s:" must come before %v`, needed, p.token)
		}
	}
	if p.states.size*p.actions.size > models.MaxEntries {
		p.failf(p.declared["actions"], "%d states and %d actions pass the limit of %d pairs", p.states.size, p.actions.size, models.MaxEntries)
	}
	if p.declared["discount"] == 0 {
		p.warnf(p.token.line, "no discount is given; assuming 1")
	}
	if p.declared["values"] == 0 {
		p.warnf(p.token.line, `no "values:" is given; assuming rewards`)
	}
	if p.isMDP() {
		p.warnf(p.token.line, "no observations are given; reading an MDP, whose agent sees the state")
	}
}

func (p *parser) values() {
	switch value := p.take(); value.text {
	case "reward", "cost":
		p.costs = value.text == "cost"
	case "rewards", "costs":
		p.costs = value.text == "costs"
		p.warnf(value.line, "reading %v as %q", value, value.text[:len(value.text)-1])
	default:
		p.failf(value.line, `values must be "reward" or "cost", not %v`, value)
	}
}

// unexpected explains a token that cannot start a statement here.
func (p *parser) unexpected() {
	switch t := p.token; {
	case isPreamble(t):
		p.once()
		p.failf(t.line, "%s must come before the T, O and R entries", t.text)
	case t.text == "OO":
		p.failf(t.line, "OO entries, whose observation depends on both states, are not supported; add the earlier state to the state and use O")
	case t.text == "agents":
		p.failf(t.line, "this is a Dec-POMDP (.dpomdp) file, which is a different format")
	case t.text == "costs":
		p.failf(t.line, `"costs:" is not part of the format; give each action's cost in R entries`)
	default:
		p.failf(t.line, "unexpected %v; statements begin with discount, values, states, actions, observations, start, T, O or R, and case matters", t)
	}
}

func (p *parser) number(head token) float64 {
	negative := p.token.text == "-"
	if p.token.kind == sign {
		p.take()
	}
	t := p.take()
	if t.kind != integer && t.kind != decimal {
		p.failf(head.line, "%s needs a number here, but found %v", head.text, t)
	}
	value, err := strconv.ParseFloat(t.text, 64)
	if err != nil || math.IsInf(value, 0) {
		p.failf(t.line, "%v is too large a number", t)
	}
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
		p.failf(head.line, "this %s entry needs %s, but found %v", head.text, shape, p.token)
	case found != count:
		p.failf(head.line, "this %s entry needs %s, but has %d", head.text, shape, found)
	}
}

func (p *parser) checkProbability(line int, value float64) float64 {
	if value < 0 || value > 1+silentSlack {
		p.failf(line, "probability %v is not between 0 and 1", value)
	}
	return value
}
