package pomdpx

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// An element is one of an XML document's, with all that is in it.
type element struct {
	name       string
	line       int
	attributes []xml.Attr
	children   []*element
	text       []byte
}

func (e *element) attribute(name string) string {
	for _, a := range e.attributes {
		if a.Name.Local == name {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

// deepest is more than any POMDPX file nests, even one of decision diagrams.
const deepest = 1000

// document returns the outermost element. Real files are not always well-formed,
// and APPL reads them all the same, so this asks only that elements nest.
func (p *parser) document(text []byte) *element {
	decoder := xml.NewDecoder(bytes.NewReader(withoutProse(text)))
	decoder.Strict = false
	top := &element{}
	open := []*element{top}
	for {
		p.CheckStop()
		line, _ := decoder.InputPos()
		token, err := decoder.RawToken()
		if syntax, isSyntax := errors.AsType[*xml.SyntaxError](err); isSyntax {
			p.Failf(syntax.Line, "this is not XML: %s", syntax.Msg)
		} else if errors.Is(err, io.EOF) {
			break
		}
		p.Check(line, err)
		inner := open[len(open)-1]
		switch token := token.(type) {
		case xml.StartElement:
			e := &element{name: token.Name.Local, line: line, attributes: token.Attr}
			inner.children = append(inner.children, e)
			open = append(open, e)
			if len(open) > deepest {
				p.Failf(line, "elements nest deeper than the limit of %d", deepest)
			}
		case xml.EndElement:
			p.checkClosing(line, token.Name.Local, inner)
			open = open[:len(open)-1]
		case xml.CharData:
			if len(inner.text) > 0 || len(bytes.TrimSpace(token)) > 0 {
				inner.text = append(inner.text, token...)
			}
		}
	}
	switch inner := open[len(open)-1]; {
	case inner != top:
		p.Failf(inner.line, "the file ends before this <%.40s> is closed", inner.name)
	case len(top.children) == 0:
		p.Failf(1, "the file has no <pomdpx> element")
	case len(top.children) > 1:
		p.Failf(top.children[1].line, "<%.40s> stands outside <%.40s>; a file holds one model", top.children[1].name, top.children[0].name)
	}
	return top.children[0]
}

func (p *parser) checkClosing(line int, name string, inner *element) {
	switch inner.name {
	case name:
	case "":
		p.Failf(line, "</%.40s> closes nothing", name)
	default:
		p.Failf(line, "found </%.40s> where the <%.40s> of line %d must be closed", name, inner.name, inner.line)
	}
}

// prose lists the parts of a file that say nothing of its model, by how each begins and ends. People write anything in them.
var prose = [][2]string{{"<!--", "-->"}, {"<?", "?>"}, {"<Description>", "</Description>"}}

// withoutProse returns a copy of the text that keeps only the line ends of its prose.
func withoutProse(text []byte) []byte {
	kept := make([]byte, 0, len(text))
	for {
		tag := bytes.IndexByte(text, '<')
		if tag < 0 {
			return append(kept, text...)
		}
		kept = append(kept, text[:tag]...)
		text = text[tag:]
		i := slices.IndexFunc(prose, func(marks [2]string) bool { return bytes.HasPrefix(text, []byte(marks[0])) })
		if i < 0 {
			kept = append(kept, '<')
			text = text[1:]
			continue
		}
		inside, after, closed := bytes.Cut(text, []byte(prose[i][1]))
		if !closed { // The decoder will say so.
			return append(kept, text...)
		}
		kept = append(kept, bytes.Repeat([]byte("\n"), bytes.Count(inside, []byte("\n")))...)
		text = after
	}
}

// elementNames lists all that the format has, but for those of decision diagrams.
var elementNames = []string{
	"pomdpx", "Description", "Discount", "Variable", "StateVar", "ObsVar", "ActionVar", "RewardVar", "TerminalStateRewardVar", "NumValues", "ValueEnum",
	"InitialStateBelief", "StateTransitionFunction", "ObsFunction", "RewardFunction", "TerminalStateRewardFunction",
	"CondProb", "Func", "Var", "Parent", "Parameter", "Entry", "Instance", "ProbTable", "ValueTable",
}

// isSlip reports whether a name that is out of place is one of the format's own, or nearly one of those that belong there.
// Passing over such an element would leave out part of the model.
func isSlip(name string, belonging []string) bool {
	const lettersPerTypo = 4
	isNear := func(meant string) bool {
		typos := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(meant))
		return typos <= (len(meant)+lettersPerTypo-1)/lettersPerTypo
	}
	return slices.Contains(elementNames, name) || slices.ContainsFunc(belonging, isNear)
}

// allow leaves an element only the children with the given names. As APPL does, it passes over others, unless they look like slips.
func (p *parser) allow(e *element, names ...string) {
	e.children = slices.DeleteFunc(e.children, func(child *element) bool {
		if slices.Contains(names, child.name) {
			return false
		}
		if isSlip(child.name, names) {
			p.Failf(child.line, "<%.40s> cannot be in <%s>, which holds <%s>; case matters", child.name, e.name, strings.Join(names, ">, <"))
		}
		p.warnOfForeign(child)
		return true
	})
	if stray := strings.Fields(string(e.text)); len(stray) > 0 {
		p.Warnf(e.line, "the text %.40q in this <%s> has no effect", strings.Join(stray, " "), e.name)
	}
}

// warnOfForeign warns once for each name.
func (p *parser) warnOfForeign(e *element) {
	if p.foreign[e.name] {
		return
	}
	p.foreign[e.name] = true
	advice := ""
	if strings.EqualFold(e.name, "Horizon") {
		advice = "; to count only so many steps, give --horizon, or problem.horizon in a spec"
	}
	p.Warnf(e.line, "<%.40s> has no effect, since POMDPX has no such element%s", e.name, advice)
}

// optional returns the one child with a given name, or nil.
func (p *parser) optional(e *element, name string) (found *element) {
	for _, child := range e.children {
		if child.name != name {
			continue
		}
		if found != nil {
			p.Failf(child.line, "<%s> was already given on line %d; keep one of them", name, found.line)
		}
		found = child
	}
	return found
}

func (p *parser) required(e *element, name string) *element {
	found := p.optional(e, name)
	if found == nil {
		p.Failf(e.line, "this <%s> has no <%s>", e.name, name)
	}
	return found
}

// words returns the text of an element that may hold nothing else.
func (p *parser) words(e *element) []string {
	if len(e.children) > 0 {
		p.Failf(e.children[0].line, "<%.40s> cannot be in <%s>, which holds only text", e.children[0].name, e.name)
	}
	return strings.Fields(string(e.text))
}

func (p *parser) onlyWord(e *element) string {
	words := p.words(e)
	if len(words) != 1 {
		p.Failf(e.line, "<%s> needs one item, but has %d", e.name, len(words))
	}
	return words[0]
}
