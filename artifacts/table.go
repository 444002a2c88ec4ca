package artifacts

import (
	"math"
	"slices"
	"strconv"
)

// A Type is what a column holds.
type Type uint8

// Null is the type of a missing [Value], and of no column.
const (
	Null Type = iota
	Float
	Int
	Bool
	Text
)

// A Value is one cell. Whole numbers and booleans are held in Number.
type Value struct {
	Type   Type
	Number float64
	Text   string
}

// FloatValue returns a real number, or null for NaN.
func FloatValue(v float64) Value {
	if math.IsNaN(v) {
		return Value{}
	}
	return Value{Type: Float, Number: v}
}

// IntValue returns a whole number.
func IntValue[T int | int64](v T) Value { return Value{Type: Int, Number: float64(v)} }

// TextValue returns text.
func TextValue(v string) Value { return Value{Type: Text, Text: v} }

// BoolValue returns a boolean.
func BoolValue(v bool) Value {
	if v {
		return Value{Type: Bool, Number: 1}
	}
	return Value{Type: Bool}
}

// String returns the value in full, and "" for null.
func (v Value) String() string {
	switch v.Type {
	case Float:
		return strconv.FormatFloat(v.Number, 'g', -1, 64)
	case Int:
		return strconv.FormatInt(int64(v.Number), 10)
	case Bool:
		return strconv.FormatBool(v.Number != 0)
	default:
		return v.Text
	}
}

// A Field describes a column. All of it is kept in an Arrow file's schema.
type Field struct {
	Name          string
	Type          Type
	Unit, Meaning string
	// Format, if set, is the fmt verb that shows a real number to people.
	Format string
	// Hidden columns are for programs, and are left out of CSV and of printed tables.
	Hidden bool
	// Heading, if set, is what tables for people show in place of the name.
	Heading string
}

// A Column is a field and its values.
type Column struct {
	Field
	numbers []float64
	texts   []string
	valid   []bool
}

// Append adds a value, which must be null or suit the column's type.
func (c *Column) Append(v Value) {
	c.valid = append(c.valid, v.Type != Null)
	if c.Type == Text {
		c.texts = append(c.texts, v.Text)
	} else {
		c.numbers = append(c.numbers, v.Number)
	}
}

// At returns a row's value. A nil column is null throughout.
func (c *Column) At(row int) Value {
	switch {
	case c == nil || !c.valid[row]:
		return Value{}
	case c.Type == Text:
		return TextValue(c.texts[row])
	default:
		return Value{Type: c.Type, Number: c.numbers[row]}
	}
}

// A Table is columns of equal length.
type Table struct {
	// Title and Note are for people, and may be empty.
	Title, Note string
	Columns     []*Column
}

// Add appends an empty column and returns it.
func (t *Table) Add(field Field) *Column {
	c := &Column{Field: field}
	t.Columns = append(t.Columns, c)
	return c
}

// Rows returns the number of rows.
func (t *Table) Rows() int {
	if len(t.Columns) == 0 {
		return 0
	}
	return len(t.Columns[0].valid)
}

// Column returns the named column, or nil.
func (t *Table) Column(name string) *Column {
	for _, c := range t.Columns {
		if c.Name == name {
			return c
		}
	}
	return nil
}

// Visible returns the columns that are not hidden.
func (t *Table) Visible() []*Column {
	return slices.DeleteFunc(slices.Clone(t.Columns), func(c *Column) bool { return c.Hidden })
}

// Take returns a table of the given rows, in that order.
func (t *Table) Take(rows []int) *Table {
	taken := &Table{Title: t.Title, Note: t.Note}
	for _, c := range t.Columns {
		to := taken.Add(c.Field)
		for _, row := range rows {
			to.Append(c.At(row))
		}
	}
	return taken
}

// Head returns a table of the first rows.
func (t *Table) Head(rows int) *Table {
	first := make([]int, min(rows, t.Rows()))
	for i := range first {
		first[i] = i
	}
	return t.Take(first)
}
