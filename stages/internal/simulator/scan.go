package simulator

import (
	"bytes"
	"slices"
)

// scan is [answer.decode] for the usual line, which holds only the protocol's own lists. It
// reports whether it read the line. If not, it says nothing of why, and the line may yet be valid.
func (a *answer) scan(line []byte) bool {
	a.given = [listCount]bool{}
	s := scanner{text: line}
	if !s.takes('{') {
		return false
	}
	for more := true; more; more = s.takes(',') {
		list := slices.Index(listNames[:], string(s.key()))
		if list < 0 || a.given[list] || !s.takes(':') || !s.takes('[') {
			return false
		}
		a.given[list] = true
		if a.lists[list] = s.values(list, a.lists[list][:0]); a.lists[list] == nil || !s.takes(']') {
			return false
		}
	}
	return s.takes('}') && s.at == len(line)
}

type scanner struct {
	text []byte
	at   int
}

// peek returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	if s.at < len(s.text) {
		return s.text[s.at]
	}
	return 0
}

// passes passes one byte if it is the given one.
func (s *scanner) passes(b byte) bool {
	if s.peek() != b {
		return false
	}
	s.at++
	return true
}

// takes passes a mark and the spaces after it, if it is next.
func (s *scanner) takes(mark byte) bool {
	if !s.passes(mark) {
		return false
	}
	for s.peek() == ' ' {
		s.at++
	}
	return true
}

// passesAll passes the bytes from low to high, and reports whether there were any.
func (s *scanner) passesAll(low, high byte) bool {
	start := s.at
	for b := s.peek(); b >= low && b <= high; b = s.peek() {
		s.at++
	}
	return s.at > start
}

// values appends the elements of a list, or returns nil if one is not valid.
func (s *scanner) values(list int, values []float64) []float64 {
	var last []byte
	var value float64
	for more := true; more; more = s.takes(',') {
		item := s.item()
		if item == nil {
			return nil
		}
		if !bytes.Equal(item, last) { // Most rewards and flags repeat the one before.
			var isValid bool
			if value, isValid = valueOf(list, item); !isValid {
				return nil
			}
		}
		values, last = append(values, value), item
	}
	return values
}

// key returns a lower-case word in quotes, or nil.
func (s *scanner) key() []byte {
	start := s.at
	if !s.passes('"') || !s.passesAll('a', 'z') || !s.passes('"') {
		return nil
	}
	return s.text[start+1 : s.at-1]
}

// item returns a JSON number, true or false, or else nil.
func (s *scanner) item() []byte {
	start := s.at
	if s.passesAll('a', 'z') {
		if word := s.text[start:s.at]; string(word) == "true" || string(word) == "false" {
			return word
		}
		return nil
	}
	s.passes('-')
	if !s.passes('0') && !s.passesAll('0', '9') {
		return nil
	}
	if s.passes('.') && !s.passesAll('0', '9') {
		return nil
	}
	if s.passes('e') || s.passes('E') {
		if !s.passes('-') {
			s.passes('+')
		}
		if !s.passesAll('0', '9') {
			return nil
		}
	}
	return s.text[start:s.at]
}
