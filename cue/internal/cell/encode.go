package cell

import (
	"encoding/json"

	"github.com/istate/istate/cue/expr"
)

// An encodedSetting is one parameter of an encoded cell.
type encodedSetting struct {
	Path  string
	Value expr.Value
}

// Encode returns the cell as JSON for [Language.DecodeCell],
// with the parameters that have no field in it too.
func (c *Cell) Encode() ([]byte, error) {
	var settings []encodedSetting
	for p, value := range c.Settings() {
		settings = append(settings, encodedSetting{p.Path, value})
	}
	return json.Marshal(settings)
}

// DecodeCell reverses [Cell.Encode].
func (l *Language) DecodeCell(data []byte) (*Cell, error) {
	var settings []encodedSetting
	if err := json.Unmarshal(data, &settings); err != nil {
		return nil, err
	}
	c := &Cell{language: l}
	for _, s := range settings {
		p := l.ParameterAt(s.Path)
		if p == nil {
			return nil, Unknown(s.Path, l.parameters)
		}
		p.Set(c, s.Value)
	}
	return c, nil
}
