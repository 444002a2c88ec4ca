package expr

import (
	"math"
	"strings"
	"testing"
)

func testScope(t testing.TB) (*Scope, []Row) {
	t.Helper()
	scope, err := NewScope([]Variable{{"eta", Number}, {"controller.istates", Number}, {"kind", Text}})
	if err != nil {
		t.Fatal(err)
	}
	var rows []Row
	for _, eta := range []Value{Of(1), Of(2), Of(6), {}} {
		values := []Value{eta, Of(5), {Type: Text, Text: "gamp"}}
		rows = append(rows, func(i int) Value { return values[i] })
	}
	return scope, rows
}

func TestExpressions(t *testing.T) {
	scope, rows := testScope(t)
	for source, want := range map[string]string{
		"100 * eta + 0.5":                   "100.5",
		"7 / 2":                             "3.5",
		"controller.istates % 2 == 1":       "true",
		"controller.istates in [2, 5]":      "true",
		"[10, 20][eta]":                     "20",
		`{"gamp": 3}[kind] + size(kind)`:    "7",
		"int(2.9) + kind.size()":            "6",
		"min(controller.istates, 3)":        "3",
		"[1, 2].exists(x, x > eta)":         "true",
		`kind + string(controller.istates)`: "gamp5",
		"0 / 0":                             "",
	} {
		p, err := scope.Compile(source, Null)
		if err != nil {
			t.Fatalf("%s: %v", source, err)
		}
		if got, err := p.Eval(rows[0]); err != nil || got.String() != want {
			t.Errorf("%s = %q, %v; want %q", source, got, err, want)
		}
	}
}

func TestSummaries(t *testing.T) {
	scope, rows := testScope(t)
	for source, want := range map[string]string{
		"100 * mean(eta)":                                                     "300",
		"median(eta) + variance(eta)":                                         "9",
		"count() - count(eta >= 2)":                                           "2",
		`count(eta > 1 || kind == "gamp")`:                                    "4",
		"max(eta, eta < 6)":                                                   "2",
		"max(mean(eta), 4)":                                                   "4",
		"sum(eta) / controller.istates":                                       "1.8",
		"mean(eta, eta > 9)":                                                  "",
		"all(eta > 0) && !any(eta > 6)":                                       "true",
		"mean(min(eta, 2) * (eta % 2 + 1))":                                   "2",
		"count(eta > mean(eta))":                                              "1",
		"sum((eta - min(eta)) / (max(eta) - min(eta)))":                       "1.2",
		"min(eta, eta > min(eta))":                                            "2",
		"mean(eta, eta < max(eta, eta < max(eta)))":                           "1",
		"count(eta > mean(eta, eta > 9))":                                     "0",
		strings.Repeat("min(7, ", 40) + "mean(eta)" + strings.Repeat(")", 40): "3",
	} {
		s, err := scope.Summarise(source, []int{1}, Null)
		if err != nil {
			t.Fatalf("%s: %v", source, err)
		}
		if got, err := s.Eval(rows); err != nil || got.String() != want {
			t.Errorf("%s = %q, %v; want %q", source, got, err, want)
		}
	}
}

// Two tasks on different scales, each tried by two methods.
func TestWithinLooksAcrossGroups(t *testing.T) {
	scope, err := NewScope([]Variable{{"params.task", Number}, {"method", Number}, {"eta", Number}})
	if err != nil {
		t.Fatal(err)
	}
	var rows []Row
	for _, values := range [][3]int{{0, 0, 1}, {1, 0, 500}, {0, 1, 4}, {1, 1, 250}} {
		rows = append(rows, func(i int) Value { return Of(values[i]) })
	}
	all := func() []Row { return rows }
	const scaled = "eta / within(params.task, max(eta))"
	for source, want := range map[string][2]float64{
		"mean(" + scaled + ")":             {(0.25 + 1) / 2, (1 + 0.5) / 2},
		"mean(eta / max(eta))":             {(1.0/500 + 1) / 2, (4.0/250 + 1) / 2},
		"sum(eta) / within(sum(eta))":      {501.0 / 755, 254.0 / 755},
		"within(method, count()) + method": {2, 3},
	} {
		summary, err := scope.Summarise(source, []int{1}, Number)
		if err != nil {
			t.Fatalf("%s: %v", source, err)
		}
		summary = summary.Among(all)
		for method, want := range want {
			if got, err := summary.Eval(rows[2*method:][:2]); err != nil || math.Abs(got.Number-want) > 1e-12 {
				t.Errorf("%s = %v, %v for method %d; want %v", source, got, err, method, want)
			}
		}
	}

	program, err := scope.CompileAmong(scaled, Number, all)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := program.Eval(rows[3]); err != nil || got.Number != 0.5 || scope.Aggregates(scaled) {
		t.Errorf("for one row, %s = %v, %v", scaled, got, err)
	}
	if _, err := scope.CompileAmong("eta > min(eta)", Bool, all); err == nil || !strings.Contains(err.Error(), "write within(min(...))") {
		t.Errorf("an aggregate with no group gave %v", err)
	}
}

func TestErrors(t *testing.T) {
	scope, rows := testScope(t)
	list := "[1,2,3,4,5,6,7,8,9,10]"
	for source, want := range map[string]string{
		"mean(etaa)":                  `at character 6: unknown name "etaa"; there are: eta, controller.istates, kind`,
		"mean(controller.size)":       `with "controller" there are: controller.istates`,
		"eta":                         "inside an aggregate",
		"within(eta, count())":        "eta differs from row to row",
		"mean(within(kind, eta))":     "eta differs from row to row",
		"mean(within(1, max(eta)))":   "within takes the names of some columns",
		"mean(within(knd, max(eta)))": `unknown name "knd"`,
		"mean(kind)":                  "must be a number",
		"mean(eta":                    "Syntax error",
		"[1]":                         "must be a number, text",
		strings.Repeat(list+".all(x, ", 9) + "true" + strings.Repeat(")", 9): "more than the limit",
	} {
		s, err := scope.Summarise(source, nil, Null)
		if err == nil {
			_, err = s.Eval(rows)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", source, err, want)
		}
	}
}

func FuzzSummarise(f *testing.F) {
	for _, seed := range []string{"100 * mean(eta)", "count(eta % 2 == 1)", "[1, 2][min(eta)]", "max(1, size(kind))", "iqm(eta / within(kind, max(eta - mean(eta))))"} {
		f.Add(seed)
	}
	scope, rows := testScope(f)
	f.Fuzz(func(t *testing.T, source string) {
		s, err := scope.Summarise(source, []int{2}, Null)
		if err != nil {
			return
		}
		if got, err := s.Eval(rows); err == nil && got.Type != Null && got.Type != s.Type {
			t.Errorf("got %v, but the summary promised %v", got.Type, s.Type)
		}
	})
}
