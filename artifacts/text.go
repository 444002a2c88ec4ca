package artifacts

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math"
	"strings"
)

// CSV returns the visible columns, with a header and with null as an empty cell.
// Text that a spreadsheet would run as a formula gains a leading apostrophe.
func (t *Table) CSV() ([]byte, error) {
	columns := t.Visible()
	lines := [][]string{nil}
	for _, c := range columns {
		lines[0] = append(lines[0], inert(c.Name))
	}
	for row := range t.Rows() {
		line := make([]string, len(columns))
		for i, c := range columns {
			line[i] = c.At(row).String()
			if c.Type == Text {
				line[i] = inert(line[i])
			}
		}
		lines = append(lines, line)
	}
	var file bytes.Buffer
	err := csv.NewWriter(&file).WriteAll(lines)
	return file.Bytes(), err
}

func inert(text string) string {
	if text != "" && strings.ContainsRune("=+-@\t\r", rune(text[0])) {
		return "'" + text
	}
	return text
}

// MarshalJSON gives the value as JSON, with null for an infinity.
func (v Value) MarshalJSON() ([]byte, error) {
	switch {
	case v.Type == Null || math.IsInf(v.Number, 0):
		return []byte("null"), nil
	case v.Type == Text:
		return json.Marshal(v.Text)
	default:
		return []byte(v.String()), nil
	}
}

// MarshalJSON gives the visible columns as a list of objects, one for each row.
func (t *Table) MarshalJSON() ([]byte, error) {
	columns := t.Visible()
	rows := make([]json.RawMessage, t.Rows())
	for row := range rows {
		var fields [][]byte
		for _, c := range columns {
			name, _ := json.Marshal(c.Name) // Neither can fail.
			value, _ := c.At(row).MarshalJSON()
			fields = append(fields, append(append(name, ':'), value...))
		}
		rows[row] = append(append([]byte{'{'}, bytes.Join(fields, []byte{','})...), '}')
	}
	return json.Marshal(rows)
}
