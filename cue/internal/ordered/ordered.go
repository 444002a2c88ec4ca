// Package ordered decodes a JSON object without losing the order of its fields.
package ordered

import (
	"bytes"
	"encoding/json"
	"slices"
)

// Named is the fields of a CUE struct, in the order in which they were written.
type Named[T any] []Field[T]

// A Field is one field of a CUE struct.
type Field[T any] struct {
	Name  string
	Value T
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Named[T]) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	if _, err := decoder.Token(); err != nil {
		return err
	}
	for decoder.More() {
		token, err := decoder.Token()
		if err != nil {
			return err
		}
		var field Field[T]
		field.Name, _ = token.(string)
		if err := decoder.Decode(&field.Value); err != nil {
			return err
		}
		*n = append(*n, field)
	}
	return nil
}

// Find returns the field with a given name.
func (n Named[T]) Find(name string) (value T, found bool) {
	i := slices.IndexFunc(n, func(f Field[T]) bool { return f.Name == name })
	if i < 0 {
		return value, false
	}
	return n[i].Value, true
}

// Names returns the fields' names.
func (n Named[T]) Names() []string {
	names := make([]string, len(n))
	for i, f := range n {
		names[i] = f.Name
	}
	return names
}
