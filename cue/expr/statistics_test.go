package expr

import (
	"math"
	"strings"
	"testing"
)

// summarise works on two sides of seven seeds. The second comes in reverse, and has an eighth seed whose value is missing.
func summarise(source string) (Value, error) {
	scope, err := NewScope([]Variable{{"x", Number}, {"side", Number}, {"seed", Number}})
	if err != nil {
		return Value{}, err
	}
	var rows []Row
	add := func(values ...Value) { rows = append(rows, func(i int) Value { return values[i] }) }
	for seed, x := range []float64{3.1, -0.4, 2.2, 5.9, 4.4, 0.7, 2.8} {
		add(Of(x), Of(0), Of(seed))
	}
	add(Value{}, Of(1), Of(7))
	for i, x := range []float64{9.6, 3.3, 4.1, 8.2, 2.5, 1.1, 4.0} {
		add(Of(x), Of(1), Of(6-i))
	}
	summary, err := scope.Summarise(source, nil, Null)
	if err != nil {
		return Value{}, err
	}
	return summary.Eval(rows)
}

// The values are SciPy 1.17's. CI also compares the two on a real sweep.
func TestStatisticsAgreeWithSciPy(t *testing.T) {
	for source, want := range map[string]float64{
		"quantile(x, 0.3, side == 0)":                 1.9,
		"quantile(x, 1 - 0.05)":                       8.69,
		"quantile(x, 1)":                              9.6,
		"iqm(x, side == 0)":                           2.64,
		"iqm(x)":                                      3.3000000000000003,
		"ci_low(x, side == 0)":                        0.703937044084149,
		"ci_high(x, side == 0)":                       4.638920098772994,
		"ci_high(x, side == 0 && seed < 2)":           23.58585828830571,
		"welch(x, side == 0, side == 1)":              0.1830035891717627,
		"welch(x, side == 0 && seed < 3, side == 1)":  0.09486843506298474,
		"paired(x, side == 0, side == 1)":             0.06384219627944955,
		"paired(x, side == 0 && seed > 1, side == 1)": 0.1337827463750196,
		"welch(x + 1e4 * side, side == 0, side == 1)": 6.32466922968423e-37,
		"welch(1e-200 * x, side == 0, side == 1)":     0.1830035891717627,
		"paired(1e200 * x, side == 0, side == 1)":     0.06384219627944955,
		"welch(side * x, side == 0, side == 1)":       0.006905006158248939,
	} {
		if got, err := summarise(source); err != nil || got.Type != Number || math.Abs(got.Number-want) > 1e-10*math.Abs(want) {
			t.Errorf("%s = %v, %v; want %v", source, got, err, want)
		}
	}
}

func TestStatisticsWithTooLittleToGoOn(t *testing.T) {
	for source, want := range map[string]string{
		"ci_low(x, side == 0 && seed == 0)":                       "",
		"ci_low(0.1, side == 0) == ci_high(0.1, side == 0)":       "true",
		"quantile(x, 0.5, side == 2)":                             "",
		"welch(x, side == 0 && seed == 0, side == 1)":             "",
		"welch(0.1, side == 0 && seed < 3, side == 1)":            "",
		"welch(side, side == 0, side == 1)":                       "0",
		"paired(seed, side == 0, side == 1)":                      "",
		"paired(seed + side, side == 0, side == 1)":               "0",
		"paired(x, side == 0 && seed < 3, side == 1 && seed > 3)": "",
	} {
		if got, err := summarise(source); err != nil || got.String() != want {
			t.Errorf("%s = %q, %v; want %q", source, got, err, want)
		}
	}
}

func TestUnsoundStatisticsAreRefused(t *testing.T) {
	for source, want := range map[string]string{
		"quantile(x)":                    "quantile takes a value, a fixed number",
		"quantile(x, 25)":                "from 0 to 1",
		"quantile(x, seed / 10)":         "a fixed number",
		"welch(x, side == 0)":            "a value and two conditions",
		"welch(x, side, side == 1)":      "must be true or false",
		"welch(x, side == 0, seed < 3)":  "true of one row",
		"paired(x, seed < 3, seed >= 3)": "one row for each seed",
		"quantile(x, mean(x))":           "a fixed number",
	} {
		if got, err := summarise(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s = %q, %v; want the error %q", source, got, err, want)
		}
	}
}
