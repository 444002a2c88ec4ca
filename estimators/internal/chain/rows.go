package chain

// A rowMatrix is a square matrix, stored by rows with their columns in ascending order.
type rowMatrix struct {
	// first and diagonal give the place of each row's first entry and of its diagonal one, which every row has, if only as a zero.
	first, diagonal []int
	column          []int32
	value           []float64
	dense           []float64 // scratch, by column, and zero between uses
}

// takeRow moves a row's values out of dense.
func (m *rowMatrix) takeRow(row int) {
	for i := m.first[row]; i < m.first[row+1]; i++ {
		m.value[i] = m.dense[m.column[i]]
		m.dense[m.column[i]] = 0
	}
}

// gather returns Σ values[i]·x[column[i]] over a span of entries.
func (m *rowMatrix) gather(values []float64, from, to int, x []float64) float64 {
	sum, values := 0.0, values[from:to]
	for i, column := range m.column[from:to] {
		sum += float64(values[i] * x[column])
	}
	return sum
}

// scatter adds scale·values[i] to x[column[i]] over a span of entries.
func (m *rowMatrix) scatter(values []float64, from, to int, scale float64, x []float64) {
	values = values[from:to]
	for i, column := range m.column[from:to] {
		x[column] += float64(scale * values[i])
	}
}
