package assign

import (
	"encoding/json"
	"fmt"
	"strings"

	"cuelang.org/go/cue"

	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/tree"
)

// Cell returns the cell that a value holds, which has met the schema. Text is the value as JSON.
func (c *Checker) Cell(v cue.Value, text []byte) (cell.Cell, error) {
	var decoded cell.Cell
	if err := json.Unmarshal(text, &decoded); err != nil {
		return decoded, err
	}
	return c.Complete(decoded, v)
}

// Complete takes a cell that was decoded from a value's JSON, and adds what JSON cannot say:
// which parameters were left to their defaults, and the values of those that are tracked.
func (c *Checker) Complete(decoded cell.Cell, v cue.Value) (cell.Cell, error) {
	decoded.SetLanguage(c.Language)
	for _, path := range cell.Adaptable {
		names := strings.Split(path, ".")
		given := tree.At(v, names...)
		value, _ := given.Default()
		usual, _ := tree.At(c.Schema.Cell, names...).Default()
		if !given.IsConcrete() && value.Equals(usual) {
			decoded.NoteDefaulted(path)
		}
	}
	for _, p := range c.Language.Parameters() {
		if !p.IsTracked() {
			continue
		}
		if given := tree.At(v, p.Names()...); given.Exists() {
			a, err := c.check(p, given)
			if err != nil {
				return decoded, fmt.Errorf("%s: %w", p.Path, err)
			}
			p.Set(&decoded, a.Value)
		}
	}
	return decoded, nil
}
