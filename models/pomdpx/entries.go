package pomdpx

import (
	"slices"
	"strings"
)

// The wildcards of an <Instance>.
const (
	// everyValue gives all of a variable's values the same numbers.
	everyValue = "*"
	// eachValue walks through the values, and uses up numbers.
	eachValue = "-"
)

// What an item is, if it is not the place of a value.
const (
	every = -1
	each  = -2
)

// A form is how an entry gives its numbers.
type form uint8

const (
	listed form = iota
	uniform
	identity
)

// An entry gives numbers to the cells that its <Instance> covers.
type entry struct {
	line, order int
	// walked lists the parents that have a dash. Own is the item for the table's own variable, and is every for a reward.
	walked []*variable
	own    int32
	form   form
	// numbers has one for each combination of the dashes, the last varying fastest.
	numbers []float64
}

// fill reads a table's entries.
func (p *parser) fill(t *table, parameter *element) {
	switch kind := parameter.attribute("type"); kind {
	case "", "TBL":
	case "DD":
		p.Failf(parameter.line, `decision diagrams (type="DD") are not read, by APPL or by istate; write the entries out, with type="TBL"`)
	default:
		p.Failf(parameter.line, `type must be "TBL", not %.40q`, kind)
	}
	p.allow(parameter, "Entry")
	tableName, variables := "ValueTable", t.parents
	if t.subject.role != reward {
		tableName, variables = "ProbTable", append(slices.Clone(t.parents), t.subject)
	}
	for _, written := range parameter.children {
		p.CheckStop()
		p.allow(written, "Instance", tableName)
		items := p.instance(p.required(written, "Instance"), variables)
		e := &entry{line: written.line, own: every}
		if len(items) > len(t.parents) {
			e.own = items[len(t.parents)]
		}
		for i, parent := range t.parents {
			if items[i] == each {
				e.walked = append(e.walked, parent)
			}
		}
		p.numbers(p.required(written, tableName), e, t.subject)
		t.add(e, items[:len(t.parents)])
	}
}

// instance returns an item for each variable: the place of one of its values, every or each.
func (p *parser) instance(written *element, variables []*variable) []int32 {
	words := p.words(written)
	if len(variables) == 0 && len(words) == 1 && slices.Contains([]string{everyValue, eachValue, noParent}, words[0]) {
		return nil // A reward with no parent has an item for "null".
	}
	if len(words) != len(variables) {
		var names []string
		for _, v := range variables {
			names = append(names, v.name)
		}
		p.Failf(written.line, "this <Instance> has %d items, but needs %d: one each for %s", len(words), len(variables), strings.Join(names, " "))
	}
	items := make([]int32, len(words))
	for i, word := range words {
		switch word {
		case everyValue:
			items[i] = every
		case eachValue:
			items[i] = each
		default:
			values := *variables[i].values
			values.What = "value of " + variables[i].name + ","
			items[i] = p.Named(written.line, &values, word)
		}
	}
	return items
}

// numbers reads an entry's <ProbTable> or <ValueTable>.
func (p *parser) numbers(written *element, e *entry, subject *variable) {
	words, isProbability := p.words(written), subject.role != reward
	if isProbability && len(words) == 1 {
		switch strings.ToLower(words[0]) {
		case "uniform":
			e.form = uniform
			return
		case "identity":
			if e.own != each || len(e.walked) != 1 || e.walked[0].values.Size != subject.values.Size {
				p.Failf(written.line, "identity needs two dashes in its <Instance>: one last, and one for a parent with as many values as %s", subject.name)
			}
			e.form = identity
			return
		}
	}
	e.numbers = make([]float64, len(words))
	for i, word := range words {
		e.numbers[i] = p.Number(written.line, word)
		if isProbability {
			p.Probability(written.line, e.numbers[i])
		}
	}
	needed := 1
	for _, v := range e.walked {
		needed *= v.values.Size
	}
	if e.own == each {
		needed *= subject.values.Size
	}
	if len(words) != needed {
		p.Failf(written.line, "this <%s> has %d numbers, but needs %d: one for each combination of the dashes in its <Instance>", written.name, len(words), needed)
	}
}
