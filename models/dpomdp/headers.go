package dpomdp

import (
	"slices"
	"strconv"
	"strings"

	"github.com/istate/istate/models/internal/entries"
	"github.com/istate/istate/models/internal/reading"
)

// mostAgents is more than can each have a choice, within the limit on joint observations.
const mostAgents = 64

func isHeader(keyword string) bool {
	return slices.Contains([]string{"agents", "discount", "values", "states", "start", "start include", "start exclude", "actions", "observations"}, keyword)
}

// once notes a header, which may not be repeated.
func (p *parser) once(head line) {
	name, _, _ := strings.Cut(head.keyword, " ")
	if earlier, repeated := p.declared[name]; repeated {
		p.Failf(head.number, "%s was already given on line %d; keep one of them", name, earlier)
	}
	p.declared[name] = head.number
}

// needs fails unless a header has been read before a line.
func (p *parser) needs(header string, before line) {
	if p.declared[header] == 0 {
		p.Failf(before.number, `"%s:" must come before %v`, header, before)
	}
}

func (p *parser) headers() {
	for isHeader(p.next.keyword) {
		p.header(p.take())
	}
	if keyword := p.next.keyword; !p.atEnd() && keyword != "T" && keyword != "O" && keyword != "R" {
		p.unexpected(p.next)
	}
	for _, header := range []string{"agents", "states", "actions", "observations"} {
		p.needs(header, p.next)
	}
	p.CheckPairs(p.declared["actions"], p.states.Size, p.actions.size)
	for _, assumed := range [][2]string{{"discount", "1"}, {"values", "rewards"}, {"start", "that all states are as likely"}} {
		if p.declared[assumed[0]] == 0 {
			p.Warnf(p.next.number, `no "%s:" is given; assuming %s`, assumed[0], assumed[1])
		}
	}
}

func (p *parser) header(head line) {
	p.once(head)
	if len(head.fields) > 1 {
		p.Failf(head.number, "%s takes one colon, and each statement a line of its own", head.keyword)
	}
	switch head.keyword {
	case "agents":
		p.agents.What = "agent"
		p.declare(head.number, p.wordsOf(head), &p.agents)
		if p.agents.Size > mostAgents {
			p.Failf(head.number, "there are %d agents, and the limit is %d", p.agents.Size, mostAgents)
		}
	case "discount":
		p.discount = p.Discount(head.number, p.Number(head.number, joined(p.wordsOf(head))))
	case "values":
		p.values(head)
	case "states":
		p.declare(head.number, p.wordsOf(head), &p.states)
	case "actions":
		p.actions = p.declareForEach(head, "action", 0)
	case "observations":
		p.observations = p.declareForEach(head, "observation", 1) // Each agent will gain <start>.
	default:
		p.needs("states", head)
		p.start = p.startDistribution(head)
	}
}

// wordsOf returns what follows a header, on its own line and those that go on from it.
func (p *parser) wordsOf(head line) []word {
	words := head.last()
	for p.continues() {
		words = append(words, p.take().last()...)
	}
	if len(words) == 0 {
		p.Failf(head.number, "nothing follows %v", head)
	}
	return words
}

func (p *parser) values(head line) {
	switch value := joined(p.wordsOf(head)); value {
	case "reward", "cost":
		p.costs = value == "cost"
	case "rewards", "costs":
		p.costs = value == "costs"
		p.Warnf(head.number, "reading %q as %q", value, strings.TrimSuffix(value, "s"))
	default:
		p.Failf(head.number, `values must be "reward" or "cost", not %.40q`, value)
	}
}

// declare reads a count or a list of names.
func (p *parser) declare(number int, words []word, n *reading.Names) {
	if len(words) == 1 && !words[0].quoted && reading.IsNumber(words[0].text) {
		p.Count(number, n, words[0].text)
		return
	}
	for place, w := range words {
		// A bare number in an entry is a place, so it may be a name only if the two agree.
		ambiguous := reading.IsNumber(w.text) && !w.quoted && w.text != strconv.Itoa(place)
		if ambiguous || w.isWildcard() || !w.quoted && strings.ContainsAny(w.text, ",;") {
			p.Failf(number, "%.40q cannot be a name; give one count, or names that begin with a letter, with spaces between them", w.text)
		}
		p.Declare(number, n, w.text)
	}
}

// declareForEach reads a line for each agent. The limit on their combinations counts so many extra for each.
func (p *parser) declareForEach(head line, what string, extra int) (j joint) {
	p.needs("agents", head)
	var lines []line
	if len(head.last()) > 0 {
		lines = append(lines, head)
	}
	for p.continues() {
		lines = append(lines, p.take())
	}
	if len(lines) != p.agents.Size {
		p.Failf(head.number, "%s needs a line for each of the %d agents, but has %d", head.keyword, p.agents.Size, len(lines))
	}
	j = joint{what: what, size: 1, own: make([]reading.Names, len(lines))}
	var sizes []int
	for i, l := range lines {
		j.own[i].What = what
		p.declare(l.number, l.last(), &j.own[i])
		sizes = append(sizes, j.own[i].Size+extra)
		j.size *= j.own[i].Size
	}
	p.Combinations(head.number, "joint "+head.keyword, sizes)
	return j
}

// startDistribution returns nil for a uniform one.
func (p *parser) startDistribution(head line) (start []reading.Cell) {
	onSameLine := len(head.last()) > 0
	words := p.wordsOf(head)
	first := words[0]
	// A lone 1 is a one-state model's whole distribution.
	isIndex := len(words) == 1 && first.isDigits() && (p.states.Size > 1 && onSameLine || first.text == "0")
	switch {
	case head.keyword != "start":
		return p.startAmong(head, words, head.keyword == "start include")
	case len(words) == 1 && first.text == "uniform" && !p.states.Has(first.text):
		return nil
	case len(words) == 1 && (isIndex || first.quoted || !reading.IsNumber(first.text)):
		return p.startAmong(head, words, true)
	case len(words) != p.states.Size || p.states.Has(first.text) && !first.isDigits():
		p.Failf(head.number, `start needs one state or %d probabilities, but has %d items; to list states, write "start include:"`, p.states.Size, len(words))
	}
	for state, w := range words {
		if value := p.Probability(head.number, p.Number(head.number, w.text)); value > 0 {
			start = append(start, reading.Cell{Column: int32(state), Value: value})
		}
	}
	p.Normalise(start, head.number, func() string { return "start" })
	return start
}

// startAmong makes the start uniform over the listed states, or over the others.
func (p *parser) startAmong(head line, words []word, include bool) []reading.Cell {
	listed := make([]bool, p.states.Size)
	for _, w := range words {
		state := p.reference(head.number, &p.states, w)
		if state == entries.Every {
			listed = slices.Repeat([]bool{true}, len(listed))
			break
		}
		listed[state] = true
	}
	start := reading.Among(listed, include)
	if len(start) == 0 {
		p.Failf(head.number, "start excludes every state")
	}
	return start
}
