package pomdpfile

import "strconv"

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
			p.warnf(keyword.line, `reading "start:" with several states as "start include:"`)
		}
	case p.isStartIndex():
		if !p.isMDP() {
			p.warnf(keyword.line, `reading "start: %s" as the number of a state`, p.token.text)
		}
		p.startAmong(keyword, true)
	default:
		shape := strconv.Itoa(p.states.size) + ` probabilities (to list states, write "start include:")`
		p.numbers(keyword, p.states.size, shape, func(state, line int, value float64) {
			if p.checkProbability(line, value) > 0 {
				p.start = append(p.start, cell{int32(state), value})
			}
		})
		p.normalise(p.start, keyword.line, func() string { return "start" })
	}
}

// isStartIndex reports whether a lone whole number follows that is not a one-state model's whole distribution.
func (p *parser) isStartIndex() bool {
	ahead := p.scanner
	first := ahead.take()
	return first.kind == integer && !ahead.token.isNumber() && (p.states.size > 1 || first.text == "0")
}

// startAmong makes the start uniform over the listed states, or over the
// others. It returns the length of the list.
func (p *parser) startAmong(keyword token, include bool) (length int) {
	listed, all := make([]bool, p.states.size), false
	for ; p.token.isName() && !p.beforeColon() || p.token.kind == integer || p.token.kind == star; length++ {
		if state := p.reference(&p.states); state == every {
			all = true
		} else {
			listed[state] = true
		}
	}
	if length == 0 {
		p.failf(keyword.line, "start needs a list of states here, but found %v", p.token)
	}
	for state, named := range listed {
		if (named || all) == include {
			p.start = append(p.start, cell{column: int32(state)})
		}
	}
	if len(p.start) == 0 {
		p.failf(keyword.line, "start excludes every state")
	}
	for i := range p.start {
		p.start[i].value = 1 / float64(len(p.start))
	}
	return length
}
