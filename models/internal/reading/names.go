package reading

import (
	"slices"
	"strconv"
	"strings"

	"github.com/istate/istate/models"
)

// Names is the states, the actions or the observations of a file, or the values of one of its variables.
type Names struct {
	// What is the word for one of them, such as "state".
	What string
	Size int
	// Prefix goes before each number, if only a count was given.
	Prefix string

	listed []string // nil if only a count was given
	index  map[string]int32
}

// Count gives the names their size, from the text of a count.
func (s *Session) Count(line int, n *Names, count string) {
	size, err := strconv.Atoi(count)
	if err != nil || size < 1 || size > models.MaxStates {
		s.Failf(line, "the number of %ss must be between 1 and the limit of %d, not %.40s", n.What, models.MaxStates, count)
	}
	n.Size = size
}

// Declare adds a name.
func (s *Session) Declare(line int, n *Names, name string) {
	if _, repeated := n.index[name]; repeated {
		s.Failf(line, "%s %.40q is declared twice", n.What, name)
	}
	if name == models.StartObservation {
		s.Failf(line, "%s is what istate calls the time before any observation; rename it", name)
	}
	if n.index == nil {
		n.index = map[string]int32{}
	}
	name = strings.Clone(name) // Or the model would keep the whole file alive.
	n.index[name] = int32(n.Size)
	n.listed = append(n.listed, name)
	n.Size++
}

// A Renaming gives one of the names another, as a line of the file says to.
type Renaming struct {
	Line     int
	From, To string
}

// Rename makes some renamings, after which no name can be looked up. If they do not fit the names, as
// after an edit of the file, it warns and makes none.
func (s *Session) Rename(n *Names, renamings []Renaming) {
	if len(renamings) == 0 {
		return
	}
	names, places := n.All(), make(map[string]int, n.Size)
	for place, name := range names {
		places[name] = place
	}
	for _, r := range renamings {
		place, declared := places[r.From]
		if !declared || r.To == models.StartObservation && n.What == "observation" {
			s.Warnf(r.Line, "ignoring the %ss' names in comments, since there is no %[1]s %.40[2]q that can be called %.40[3]q", n.What, r.From, r.To)
			return
		}
		names[place] = strings.Clone(r.To)
	}
	if len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names) {
		s.Warnf(renamings[0].Line, "ignoring the %ss' names in comments, since two would be the same", n.What)
		return
	}
	n.listed, n.index = names, nil
}

// Has reports whether a name was declared.
func (n *Names) Has(name string) bool {
	_, declared := n.index[name]
	return declared
}

// Named returns the place of a name.
func (s *Session) Named(line int, n *Names, name string) int32 {
	if place, declared := n.index[name]; declared {
		return place
	}
	if digits, prefixed := strings.CutPrefix(name, n.Prefix); prefixed && n.listed == nil {
		if place, err := strconv.Atoi(digits); err == nil && place >= 0 && place < n.Size {
			return int32(place)
		}
	}
	s.Failf(line, "unknown %s %.40q (declared: %s)", n.What, name, n.suggestions(name))
	return 0
}

// Numbered returns the place that is written as some digits.
func (s *Session) Numbered(line int, n *Names, digits string) int32 {
	place, err := strconv.Atoi(digits)
	if err != nil || place >= n.Size {
		s.Failf(line, "there is no %s %.40s; they are numbered from 0 to %d", n.What, digits, n.Size-1)
	}
	return int32(place)
}

// Name returns the name at a place.
func (n *Names) Name(place int) string {
	if n.listed == nil {
		return n.Prefix + strconv.Itoa(place)
	}
	return n.listed[place]
}

// Namer returns [Names.Name] as a function that keeps nothing else alive.
func (n *Names) Namer() func(place int) string {
	return (&Names{Prefix: n.Prefix, listed: n.listed}).Name
}

// All returns every name, in order.
func (n *Names) All() []string {
	all := make([]string, n.Size)
	for place := range all {
		all[place] = n.Name(place)
	}
	return all
}

// suggestions lists what an unknown name may have meant.
func (n *Names) suggestions(unknown string) string {
	const most = 8
	alike := func(name string) bool {
		return strings.EqualFold(strings.ReplaceAll(name, "_", "-"), strings.ReplaceAll(unknown, "_", "-"))
	}
	switch i := slices.IndexFunc(n.listed, alike); {
	case i >= 0:
		return n.listed[i]
	case n.listed == nil && n.Prefix == "":
		return "only the numbers 0 to " + n.Name(n.Size-1)
	case n.listed == nil:
		return n.Name(0) + " to " + n.Name(n.Size-1)
	case n.Size > most:
		return strings.Join(n.listed[:most], ", ") + ", ..."
	default:
		return strings.Join(n.listed, ", ")
	}
}
