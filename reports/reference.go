package reports

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/internal/samebits"
)

// The verdicts of a row against its reference.
const (
	matches      = "matches"
	higher       = "higher"
	lower        = "lower"
	inconclusive = "inconclusive"
	incomparable = "not comparable"
)

const verdictRule = "The margin is two standard errors of the difference of the means, or the rounding of the published mean if that is more. " +
	"Beyond the margin a row is higher or lower. Within it the row matches, unless those standard errors come to more than half of the published mean, " +
	"when it is inconclusive. A row for another problem than the published one is not comparable."

// verdict applies verdictRule. A variance that is not known counts as zero.
func verdict(ours []float64, theirs *cue.Published) string {
	squaredError := 0.0
	if len(ours) > 1 {
		squaredError = samebits.Variance(ours) / float64(len(ours))
	}
	if theirs.Variance != nil {
		squaredError += *theirs.Variance / float64(theirs.Runs)
	}
	noise, rounding := 2*math.Sqrt(squaredError), 0.5*math.Pow10(-theirs.Decimals)
	margin := max(noise, rounding)
	switch difference := samebits.Mean(ours) - theirs.Mean; {
	case theirs.Incomparable:
		return incomparable
	case difference > margin:
		return higher
	case difference < -margin:
		return lower
	case noise > max(math.Abs(theirs.Mean)/2, rounding): // Half of the published mean would have matched too.
		return inconclusive
	default:
		return matches
	}
}

// A doubt is something that a reference says to no effect.
type doubt struct {
	row     int
	message string
	// matchesNothing is set if more runs could settle it.
	matchesNothing bool
}

// published returns the reference's figures for each group, or nil where it has none.
// Figures are for a group only if their condition is true of all its runs.
func (f *frame) published(reference *cue.Reference, groups [][]int) (found []*cue.Published, doubts []doubt, err error) {
	found = make([]*cue.Published, len(groups))
	for i := range reference.Rows {
		whole, partly, err := f.matching(reference.Rows[i].Where, groups)
		if err != nil {
			return nil, nil, at(err, "reference", "rows", strconv.Itoa(i), "where")
		}
		used := false
		for _, group := range whole {
			if found[group] == nil {
				found[group], used = &reference.Rows[i], true
			}
		}
		switch {
		case len(partly) > 0:
			doubts = append(doubts, doubt{row: i, message: fmt.Sprintf(
				"this is true of only some of the runs in row %d of the table, so it gives that row no verdict; group by what it tests", partly[0])})
		case len(whole) == 0:
			doubts = append(doubts, doubt{i, "this is true of no run in the table, so it gives no verdict", true})
		case !used:
			doubts = append(doubts, doubt{row: i, message: "an earlier row of the reference matches the same runs, so this one gives no verdict"})
		}
	}
	return found, doubts, nil
}

// matching returns the groups for which a condition is true wherever it has a value, and those for which it is true only in part.
func (f *frame) matching(condition string, groups [][]int) (whole, partly []int, err error) {
	program, err := f.compile(condition, expr.Bool)
	if err != nil {
		return nil, nil, err
	}
	for group, rows := range groups {
		truths, err := f.numbers(program, rows)
		switch {
		case err != nil:
			return nil, nil, err
		case !slices.Contains(truths, 1):
		case slices.Contains(truths, 0):
			partly = append(partly, group)
		default:
			whole = append(whole, group)
		}
	}
	return whole, partly, nil
}

// numbers returns an expression's values on the rows where it has one.
func (f *frame) numbers(program *expr.Program, rows []int) (numbers []float64, err error) {
	for _, row := range rows {
		value, err := program.Eval(f.row(row))
		if err != nil {
			return nil, err
		}
		if value.Type != expr.Null {
			numbers = append(numbers, value.Number)
		}
	}
	return numbers, nil
}

func (f *frame) addReference(t *artifacts.Table, reference *cue.Reference, groups [][]int) error {
	published, _, err := f.published(reference, groups)
	if err != nil {
		return err
	}
	value, err := f.compile(reference.Value, expr.Number)
	if err != nil {
		return at(err, "reference", "value")
	}
	before := len(t.Columns)
	verdicts := t.Add(artifacts.Field{Name: "verdict", Type: artifacts.Text, Meaning: verdictRule})
	for _, figure := range []struct {
		name string
		of   func(*cue.Published) *float64
	}{
		{"mean", func(p *cue.Published) *float64 { return &p.Mean }},
		{"max", func(p *cue.Published) *float64 { return p.Max }},
		{"var", func(p *cue.Published) *float64 { return p.Variance }},
		{"reached", func(p *cue.Published) *float64 { return p.Reached }},
		{"seconds", func(p *cue.Published) *float64 { return p.Seconds }},
	} {
		column := t.Add(artifacts.Field{Name: reference.Name + "_" + figure.name, Type: artifacts.Float, Format: "%g", Meaning: "As published."})
		for _, p := range published {
			var cell artifacts.Value
			if p != nil && figure.of(p) != nil {
				cell = artifacts.FloatValue(*figure.of(p))
			}
			column.Append(cell)
		}
	}
	for _, added := range t.Columns[before:] {
		if t.Column(added.Name) != added {
			return at(fmt.Errorf("the reference adds a column %q, and the table already has one", added.Name), "columns", added.Name)
		}
	}
	for g, rows := range groups {
		ours, err := f.numbers(value, rows)
		if err != nil {
			return at(err, "reference", "value")
		}
		var cell artifacts.Value
		if published[g] != nil && len(ours) > 0 {
			cell = artifacts.TextValue(verdict(ours, published[g]))
		}
		verdicts.Append(cell)
	}
	return nil
}
