package pomdpfile

import (
	"fmt"
	"unicode"
	"unicode/utf8"

	"github.com/istate/istate/models/internal/reading"
)

type tokenKind int

const (
	endOfFile tokenKind = iota
	word
	integer
	decimal
	colon
	star
	sign
)

type token struct {
	kind tokenKind
	text string
	line int
}

func (t token) String() string {
	if t.kind == endOfFile {
		return "the end of the file"
	}
	return fmt.Sprintf("%.40q", t.text)
}

func (t token) isNumber() bool { return t.kind == integer || t.kind == decimal || t.kind == sign }

// isName reports whether the token can name a state, action or observation.
func (t token) isName() bool { return t.kind == word && !reserved(t.text) }

func reserved(text string) bool {
	switch text {
	case "discount", "values", "states", "actions", "observations", "T", "O", "R",
		"uniform", "identity", "reward", "cost", "start", "include", "exclude", "reset":
		return true
	}
	return false
}

// A scanner holds the current token.
type scanner struct {
	*reading.Session
	text  string
	at    int
	line  int
	token token
}

// take returns the current token and moves on.
func (s *scanner) take() token {
	taken := s.token
	if taken.kind == colon { // Often enough, and it keeps long rows of numbers quick.
		s.CheckStop()
	}
	s.token = s.scan()
	return taken
}

// accept takes the current token if it has the given text.
func (s *scanner) accept(text string) bool {
	if s.token.text != text {
		return false
	}
	s.take()
	return true
}

// beforeColon reports whether a colon follows the current token, which then starts a statement.
func (s *scanner) beforeColon() bool {
	ahead := *s
	ahead.skipBlanks()
	return ahead.peek(0) == ':'
}

func (s *scanner) peek(offset int) byte {
	if s.at+offset >= len(s.text) {
		return 0
	}
	return s.text[s.at+offset]
}

func (s *scanner) skipWhile(matches func(byte) bool) {
	for s.at < len(s.text) && matches(s.text[s.at]) {
		s.at++
	}
}

func (s *scanner) skipBlanks() {
	for s.at < len(s.text) {
		r, size := utf8.DecodeRuneInString(s.text[s.at:])
		switch {
		case r == '#':
			s.skipWhile(func(c byte) bool { return c != '\n' })
			continue
		case r == '\n':
			s.line++
		case !unicode.IsSpace(r) && r != '\ufeff':
			return
		}
		s.at += size
	}
}

func isDigit(c byte) bool    { return '0' <= c && c <= '9' }
func isLetter(c byte) bool   { return 'a' <= c|0x20 && c|0x20 <= 'z' }
func isNamePart(c byte) bool { return isLetter(c) || isDigit(c) || c == '_' || c == '-' }

func (s *scanner) scan() token {
	s.skipBlanks()
	if s.at == len(s.text) {
		return token{kind: endOfFile, line: max(1, s.token.line)}
	}
	from, c := s.at, s.peek(0)
	var kind tokenKind
	switch {
	case isLetter(c):
		kind = word
		s.skipWhile(isNamePart)
	case isDigit(c) || c == '.' && isDigit(s.peek(1)):
		kind = s.scanNumber()
	case c == ':':
		kind, s.at = colon, s.at+1
	case c == '*':
		kind, s.at = star, s.at+1
	case c == '+' || c == '-':
		kind, s.at = sign, s.at+1
	default:
		r, _ := utf8.DecodeRuneInString(s.text[s.at:])
		s.Failf(s.line, "unexpected character %q; %s", r, adviceOn(r))
	}
	return token{kind, s.text[from:s.at], s.line}
}

func (s *scanner) scanNumber() tokenKind {
	from, kind := s.at, integer
	s.skipWhile(isDigit)
	if s.peek(0) == '.' {
		kind, s.at = decimal, s.at+1
		s.skipWhile(isDigit)
	}
	if s.peek(0)|0x20 == 'e' && (isDigit(s.peek(1)) || (s.peek(1) == '+' || s.peek(1) == '-') && isDigit(s.peek(2))) {
		kind, s.at = decimal, s.at+2
		s.skipWhile(isDigit)
	}
	if c := s.peek(0); isLetter(c) || c == '.' || c == '_' {
		s.skipWhile(func(c byte) bool { return isNamePart(c) || c == '.' })
		s.Failf(s.line, "%.40q is neither a number nor a name; names begin with a letter", s.text[from:s.at])
	}
	return kind
}

func adviceOn(r rune) string {
	switch {
	case r == ',' || r == ';':
		return "separate items with spaces, and write decimals with a point"
	case r == '"' || r == '\'' || r == '[' || r == ']' || r == '(' || r == ')':
		return "write names and numbers without quotes or brackets"
	case r == '/':
		return "write fractions as decimals, and start comments with #"
	case r == '<':
		return "POMDPX and other XML files are a different format"
	case unicode.IsControl(r):
		return "this does not look like a text file"
	case unicode.Is(unicode.Pd, r) || r == '−':
		return "write a minus sign as -"
	default:
		return "names hold only ASCII letters, digits, _ and -, and comments start with #"
	}
}
