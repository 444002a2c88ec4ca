package cell

import (
	"bytes"
	"encoding/json"
)

// Others stands, among names, for every action or state that is not named.
const Others = "*"

// ByAction holds something for each action, by its name or under [Others].
type ByAction[T bool | float64] map[string]ByState[T]

// ByState holds a flag or a number for each state. Exactly one of its fields is not nil.
type ByState[T bool | float64] struct {
	// List is in the order of the states.
	List []T
	// Named is by a state's name or under [Others]. A state that is in neither has the zero value.
	Named map[string]T
}

// MarshalJSON implements json.Marshaler.
func (b ByState[T]) MarshalJSON() ([]byte, error) {
	if b.Named != nil {
		return json.Marshal(b.Named)
	}
	return json.Marshal(b.List)
}

// UnmarshalJSON takes a list of values, an object of them, or one value for all the states.
// It also takes a name, or a list of names, for the states whose value is true or 1.
func (b *ByState[T]) UnmarshalJSON(data []byte) error {
	*b = ByState[T]{}
	var all T
	var name string
	var names []string
	switch {
	case bytes.HasPrefix(data, []byte("{")):
		return json.Unmarshal(data, &b.Named)
	case json.Unmarshal(data, &all) == nil:
		b.Named = map[string]T{Others: all}
	case json.Unmarshal(data, &name) == nil:
		b.Named = marked[T](name)
	case json.Unmarshal(data, &names) == nil:
		b.Named = marked[T](names...)
	default:
		return json.Unmarshal(data, &b.List)
	}
	return nil
}

// marked gives each of some names the value true, or 1.
func marked[T bool | float64](names ...string) map[string]T {
	var mark T
	switch mark := any(&mark).(type) {
	case *bool:
		*mark = true
	case *float64:
		*mark = 1
	}
	named := map[string]T{}
	for _, name := range names {
		named[name] = mark
	}
	return named
}
