package dpomdp

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/istate/istate/models/internal/reading"
)

// A word is a name, a number or *.
type word struct {
	text string
	// quoted is set in SDMStudio's dialect, where "2" is a name and 2 a count.
	quoted bool
}

func (w word) isWildcard() bool { return w.text == "*" }

func (w word) isDigits() bool { return w.text != "" && strings.Trim(w.text, "0123456789") == "" }

// A line is one of the file's that is not blank.
type line struct {
	number int
	// keyword is what stands before the first colon. It is empty in a line that has none, which goes on from an earlier one.
	keyword string
	// fields holds the words after the keyword, divided at the other colons. It has at least one element.
	fields [][]word
}

// last returns the words after the last colon.
func (l line) last() []word { return l.fields[len(l.fields)-1] }

func (l line) String() string {
	switch {
	case l.keyword != "":
		return fmt.Sprintf("%.40q", l.keyword+":")
	case l.fields == nil:
		return "the end of the file"
	default:
		return fmt.Sprintf("%.40q", l.fields[0][0].text)
	}
}

// A scanner reads a file a line at a time, since line ends matter in this format.
type scanner struct {
	*reading.Session
	rest string
	// read counts the lines that are no longer in rest.
	read int
	// next is the line that take will return. At the end it has no fields, and the number of the last that had.
	next line
}

func newScanner(session *reading.Session, text string) *scanner {
	s := &scanner{Session: session, rest: text, next: line{number: 1}}
	s.take()
	return s
}

func (s *scanner) atEnd() bool { return s.next.fields == nil }

// continues reports whether the next line goes on from the one before.
func (s *scanner) continues() bool { return !s.atEnd() && s.next.keyword == "" }

func (s *scanner) take() line {
	s.CheckStop()
	taken := s.next
	s.next = line{number: taken.number}
	for s.rest != "" && s.atEnd() {
		var text string
		text, s.rest, _ = strings.Cut(s.rest, "\n")
		s.read++
		if fields := s.split(text); len(fields) > 1 || len(fields[0]) > 0 {
			s.next = s.lineOf(fields)
		}
	}
	return taken
}

func (s *scanner) lineOf(fields [][]word) line {
	if len(fields) == 1 {
		return line{number: s.read, fields: fields}
	}
	if len(fields[0]) == 0 {
		s.Failf(s.read, "this line begins with a colon; an entry's references must all be on its first line")
	}
	return line{number: s.read, keyword: joined(fields[0]), fields: fields[1:]}
}

func joined(words []word) string {
	texts := make([]string, len(words))
	for i, w := range words {
		texts[i] = w.text
	}
	return strings.Join(texts, " ")
}

func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' }

func endsWord(r rune) bool { return isBlank(r) || r == ':' || r == '#' || r == '"' }

// split divides a line's text into words, and those into fields at its colons.
func (s *scanner) split(text string) [][]word {
	fields := [][]word{nil}
	for {
		text = strings.TrimLeftFunc(text, isBlank)
		var w word
		switch {
		case text == "" || text[0] == '#':
			return fields
		case text[0] == ':':
			fields = append(fields, nil)
			text = text[1:]
			continue
		case text[0] == '"':
			w.text, text, w.quoted = strings.Cut(text[1:], `"`)
			if !w.quoted || w.text == "" {
				s.Failf(s.read, "a quoted name needs some text and a closing quote, on the same line")
			}
		default:
			end := strings.IndexFunc(text, endsWord)
			if end < 0 {
				end = len(text)
			}
			w.text, text = text[:end], text[end:]
		}
		fields[len(fields)-1] = append(fields[len(fields)-1], w)
	}
}
