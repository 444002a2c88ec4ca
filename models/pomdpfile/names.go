package pomdpfile

import (
	"github.com/istate/istate/models/internal/entries"
	"github.com/istate/istate/models/internal/reading"
)

// declare reads a count or a list of names.
func (p *parser) declare(keyword token, n *reading.Names) {
	const oneOrTheOther = "give one count, or names that begin with a letter"
	if p.token.kind == integer {
		count := p.take()
		if p.token.isNumber() || p.token.isName() && !p.beforeColon() {
			p.Failf(keyword.line, oneOrTheOther)
		}
		p.Count(count.line, n, count.text)
		return
	}
	for p.token.kind == word && !p.beforeColon() && !p.atStartList() {
		if !p.token.isName() {
			if p.token.line != keyword.line && n.Size > 0 {
				break // It starts a statement, perhaps a faulty one.
			}
			p.Failf(p.token.line, "%v is a keyword, so it cannot be a name; rename it", p.token)
		}
		name := p.take()
		p.Declare(name.line, n, name.text)
	}
	if n.Size == 0 || p.token.isNumber() {
		p.Failf(keyword.line, oneOrTheOther)
	}
}

// reference reads a name, an index or the wildcard.
func (p *parser) reference(n *reading.Names) int32 {
	switch t := p.take(); t.kind {
	case star:
		return entries.Every
	case integer:
		return p.Numbered(t.line, n, t.text)
	case word:
		return p.Named(t.line, n, t.text)
	default:
		p.Failf(t.line, "expected the %s's name, its number or *, but found %v", n.What, t)
		return 0
	}
}
