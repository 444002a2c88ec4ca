package dpomdp

import (
	"slices"
	"strings"

	"github.com/istate/istate/models/internal/entries"
	"github.com/istate/istate/models/internal/reading"
)

// mostExpanded bounds the entries that are added by spelling out a * for only some of the agents.
const mostExpanded = 2_000_000

// A joint is all the agents' actions, or their observations. In a joint number, the last agent's varies fastest.
type joint struct {
	what string
	own  []reading.Names
	size int
}

func (j joint) name(number int) string {
	names := make([]string, len(j.own))
	for i := len(j.own) - 1; i >= 0; i-- {
		names[i] = j.own[i].Name(number % j.own[i].Size)
		number /= j.own[i].Size
	}
	return strings.Join(names, " ")
}

// reference reads a name, an index or the wildcard.
func (p *parser) reference(number int, n *reading.Names, w word) int32 {
	isQuotedName := w.quoted && n.Has(w.text)
	switch {
	case w.isWildcard():
		return entries.Every
	case w.isDigits() && !isQuotedName:
		return p.Numbered(number, n, w.text)
	default:
		return p.Named(number, n, w.text)
	}
}

// covered returns the joint numbers that a field stands for, or just entries.Every if that is all of them.
func (p *parser) covered(number int, j joint, field []word) []int32 {
	onlyWildcards := !slices.ContainsFunc(field, func(w word) bool { return !w.isWildcard() })
	switch {
	case onlyWildcards && (len(field) == 1 || len(field) == len(j.own)):
		return []int32{entries.Every}
	case len(field) == 1 && len(j.own) > 1 && field[0].isDigits():
		return []int32{p.Numbered(number, &reading.Names{What: "joint " + j.what, Size: j.size}, field[0].text)}
	case len(field) != len(j.own):
		p.Failf(number, "a joint %s is an item for each of the %d agents, a lone * or one number, not %.60q", j.what, len(j.own), joined(field))
	}
	numbers := []int32{0}
	for i, w := range field {
		size := int32(j.own[i].Size)
		first := p.reference(number, &j.own[i], w)
		last := first
		if first == entries.Every {
			first, last = 0, size-1
		}
		var longer []int32
		for _, earlier := range numbers {
			for own := first; own <= last; own++ {
				longer = append(longer, earlier*size+own)
			}
		}
		numbers = longer
	}
	return numbers
}

// expand notes that some written entries or numbers stand for so many copies each.
func (p *parser) expand(number, written, copies int) {
	p.expanded += written * (copies - 1)
	if p.expanded > mostExpanded {
		p.Failf(number, "a * for only some of the agents has now stood for more than the limit of %d entries; use a lone * where you can", mostExpanded)
	}
}
