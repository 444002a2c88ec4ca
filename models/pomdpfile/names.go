package pomdpfile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/istate/istate/models"
)

// every stands for the wildcard *.
const every = -1

// A nameSpace is the states, the actions or the observations.
type nameSpace struct {
	what  string
	size  int
	names []string // nil if only a count was given
	index map[string]int32
}

func (n *nameSpace) name(i int) string {
	if n.names == nil {
		return strconv.Itoa(i)
	}
	return n.names[i]
}

func (n *nameSpace) all() []string {
	if n.names == nil {
		return models.Numbered(n.size)
	}
	return n.names
}

func (p *parser) declare(keyword token, what string) nameSpace {
	n := nameSpace{what: what, index: map[string]int32{}}
	if p.token.kind == integer {
		count := p.take()
		size, err := strconv.Atoi(count.text)
		if p.token.isNumber() || p.token.isName() && !p.beforeColon() {
			p.failf(keyword.line, "give one count, or names that begin with a letter")
		}
		if err != nil || size < 1 || size > models.MaxStates {
			p.failf(count.line, "the number of %ss must be between 1 and the limit of %d, not %.40s", what, models.MaxStates, count.text)
		}
		n.size = size
		return n
	}
	for p.token.kind == word && !p.beforeColon() {
		if !p.token.isName() {
			if p.token.line != keyword.line && n.size > 0 {
				break // It starts a statement, perhaps a faulty one.
			}
			p.failf(p.token.line, "%v is a keyword, so it cannot be a name; rename it", p.token)
		}
		t := p.take()
		if _, repeated := n.index[t.text]; repeated {
			p.failf(t.line, "%s %v is declared twice", what, t)
		}
		name := strings.Clone(t.text) // Or the model would keep the whole file alive.
		n.index[name] = int32(n.size)
		n.names = append(n.names, name)
		n.size++
	}
	if n.size == 0 || p.token.isNumber() {
		p.failf(keyword.line, "give one count, or names that begin with a letter")
	}
	return n
}

// reference reads a name, an index or the wildcard.
func (p *parser) reference(n *nameSpace) int32 {
	t := p.take()
	switch t.kind {
	case star:
		return every
	case integer:
		i, err := strconv.Atoi(t.text)
		if err != nil || i >= n.size {
			p.failf(t.line, "there is no %s %.40s; they are numbered from 0 to %d", n.what, t.text, n.size-1)
		}
		return int32(i)
	case word:
		i, known := n.index[t.text]
		if !known {
			p.failf(t.line, "unknown %s %v (declared: %s)", n.what, t, n.suggestions(t.text))
		}
		return i
	default:
		p.failf(t.line, "expected the %s's name, its number or *, but found %v", n.what, t)
		return 0
	}
}

// suggestions lists what an unknown name may have meant.
func (n *nameSpace) suggestions(unknown string) string {
	const most = 8
	alike := func(name string) bool {
		return strings.EqualFold(strings.ReplaceAll(name, "_", "-"), strings.ReplaceAll(unknown, "_", "-"))
	}
	switch i := slices.IndexFunc(n.names, alike); {
	case i >= 0:
		return n.names[i]
	case n.names == nil:
		return "only the numbers 0 to " + strconv.Itoa(n.size-1)
	case n.size > most:
		return strings.Join(n.names[:most], ", ") + ", ..."
	default:
		return strings.Join(n.names, ", ")
	}
}
