package pomdpfile

import (
	"strconv"

	"github.com/istate/istate/models/internal/entries"
	"github.com/istate/istate/models/internal/reading"
)

func (p *parser) startStatement() {
	keyword := p.once()
	if mode := p.token; mode.text == "include" || mode.text == "exclude" {
		p.expectColon(p.take())
		p.startAmong(keyword, mode.text == "include")
		return
	}
	p.expectColon(keyword)
	switch {
	case p.accept("uniform"):
	case p.token.isName() || p.token.kind == star:
		if p.startAmong(keyword, true) > 1 {
			p.Warnf(keyword.line, `reading "start:" with several states as "start include:"`)
		}
	case p.isStartIndex():
		if !p.isMDP() {
			p.Warnf(keyword.line, `reading "start: %s" as the number of a state`, p.token.text)
		}
		p.startAmong(keyword, true)
	default:
		shape := strconv.Itoa(p.states.Size) + ` probabilities (to list states, write "start include:")`
		p.numbers(keyword, p.states.Size, shape, func(state, line int, value float64) {
			if p.Probability(line, value) > 0 {
				p.start = append(p.start, reading.Cell{Column: int32(state), Value: value})
			}
		})
		p.Normalise(p.start, keyword.line, func() string { return "start" })
	}
}

// isStartIndex reports whether a lone whole number follows that is not a one-state model's whole distribution.
func (p *parser) isStartIndex() bool {
	ahead := p.scanner
	first := ahead.take()
	return first.kind == integer && !ahead.token.isNumber() && (p.states.Size > 1 || first.text == "0")
}

// startAmong makes the start uniform over the listed states, or over the
// others. It returns the length of the list.
func (p *parser) startAmong(keyword token, include bool) (length int) {
	listed, all := make([]bool, p.states.Size), false
	for ; p.token.isName() && !p.beforeColon() || p.token.kind == integer || p.token.kind == star; length++ {
		if state := p.reference(&p.states); state == entries.Every {
			all = true
		} else {
			listed[state] = true
		}
	}
	if length == 0 {
		p.Failf(keyword.line, "start needs a list of states here, but found %v", p.token)
	}
	for state := range listed {
		listed[state] = listed[state] || all
	}
	p.start = reading.Among(listed, include)
	if len(p.start) == 0 {
		p.Failf(keyword.line, "start excludes every state")
	}
	return length
}

// atStartList reports whether "start include:" or "start exclude:" comes next.
func (p *parser) atStartList() bool {
	if p.token.text != "start" {
		return false
	}
	ahead := p.scanner
	ahead.take()
	return (ahead.token.text == "include" || ahead.token.text == "exclude") && ahead.beforeColon()
}
