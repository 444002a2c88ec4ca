package reading

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	// A row this near to 1 is rescaled without a word, as pomdp-solve accepts it.
	silentSlack = 1e-5
	// No rounding excuses a row further off than this.
	widestSlack = 5e-3
)

// A Cell is one probability of a row, which is one distribution.
type Cell struct {
	Column int32
	Value  float64
}

// List passes on each of a row's cells.
func List(row []Cell, to func(column int, probability float64)) {
	for _, c := range row {
		to(int(c.Column), c.Value)
	}
}

// Fill appends a cell with one value for each of so many columns.
func Fill(row []Cell, columns int, value float64) []Cell {
	for column := 0; value > 0 && column < columns; column++ {
		row = append(row, Cell{int32(column), value})
	}
	return row
}

// Among returns the uniform distribution over the columns that are marked or, if wanted is false, over the others.
func Among(marked []bool, wanted bool) (row []Cell) {
	for column, is := range marked {
		if is == wanted {
			row = append(row, Cell{Column: int32(column)})
		}
	}
	for i := range row {
		row[i].Value = 1 / float64(len(row))
	}
	return row
}

// Latest takes cells in the order in which they were written. It keeps the last of each column, unless that is 0, and works in place.
func Latest(written []Cell) []Cell {
	slices.SortStableFunc(written, func(a, b Cell) int { return cmp.Compare(a.Column, b.Column) })
	kept := written[:0]
	for i, c := range written {
		overwritten := i+1 < len(written) && written[i+1].Column == c.Column
		if !overwritten && c.Value > 0 {
			kept = append(kept, c)
		}
	}
	return kept
}

// Probability checks one probability.
func (s *Session) Probability(line int, value float64) float64 {
	if value < 0 || value > 1+silentSlack {
		s.Failf(line, "probability %v is not between 0 and 1", value)
	}
	return value
}

// Normalise checks that a row sums to 1, and rescales it if it is further
// off than models.New allows but only through rounding.
func (s *Session) Normalise(row []Cell, line int, name func() string) {
	sum := 0.0
	for _, c := range row {
		sum += c.Value
	}
	off := math.Abs(sum - 1)
	switch {
	case off < silentSlack*0.99:
		return
	case off <= silentSlack*1.01:
	case off >= roundingSlack(row):
		advice := ""
		if sum > 1 && name() != "start" {
			advice = "; setting one cell does not clear the rest of its row"
		}
		s.Failf(line, "%s sums to %.8g, not 1%s", name(), sum, advice)
	case !s.rescaled:
		s.rescaled = true
		s.Warnf(line, "%s sums to %.8g; rescaling it, and any other row that is off by rounding", name(), sum)
	}
	Rescale(row)
}

// Rescale divides a row by its sum.
func Rescale(row []Cell) {
	sum := 0.0
	for _, c := range row {
		sum += c.Value
	}
	for i := range row {
		row[i].Value /= sum
	}
}

// roundingSlack returns how far from 1 the cells could sum if they were right
// but rounded to the decimals that they show. Fewer than three excuse nothing.
func roundingSlack(row []Cell) float64 {
	decimals := 0
	for _, c := range row {
		_, fraction, _ := strings.Cut(strconv.FormatFloat(c.Value, 'f', -1, 64), ".")
		decimals = max(decimals, len(fraction))
	}
	if decimals < 3 {
		return 0
	}
	return min(widestSlack, 0.499*float64(len(row))*math.Pow10(-decimals))
}

// A Mean is a running weighted mean, which is exact when all the values are the same.
type Mean struct{ Value, weight float64 }

// Add takes in a value with a positive weight.
func (m *Mean) Add(value, weight float64) {
	m.weight += weight
	m.Value += float64((value - m.Value) * (weight / m.weight))
}
