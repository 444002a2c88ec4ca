package sweep_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/evaluate"
	"github.com/istate/istate/cue/internal/passtest"
	"github.com/istate/istate/cue/internal/source"
	"github.com/istate/istate/cue/internal/sweep"
	"github.com/istate/istate/cue/internal/vary"
)

const params = "params: {size: *2 | int, twice: 2 * size, slip: *0.1 | number}"

func read(spec *evaluate.Spec, room int) (*sweep.Sweep, error) {
	return sweep.Read(spec, vary.New(spec), passtest.Must(sweep.Experiments(spec))[0], room)
}

// expand returns the swept values of each cell of a spec's first experiment, joined by commas.
func expand(spec *evaluate.Spec) (cells, warnings []string, _ error) {
	s, err := read(spec, sweep.MostRuns)
	if err != nil {
		return nil, nil, err
	}
	warnings, err = s.Each(func(c *cell.Cell) error {
		values := strings.ReplaceAll(c.Identify(s.Swept, (*cell.Parameter).Read), "\x00", ",")
		cells = append(cells, strings.TrimSuffix(values, ","))
		return nil
	})
	return cells, slices.Concat(s.Warnings, warnings), err
}

func onPentagon(fields string, settings ...string) *evaluate.Spec {
	return passtest.Evaluated(passtest.OnPentagon(fields)+params, settings...)
}

func cellsOf(t *testing.T, fields string, settings ...string) []string {
	t.Helper()
	cells, warnings, err := expand(onPentagon(fields, settings...))
	if err != nil || len(warnings) > 0 {
		t.Fatalf("%s gave %v and warned %q", fields, err, warnings)
	}
	return cells
}

func TestASweepIsNestedLoops(t *testing.T) {
	var want []string
	for _, kind := range []string{"istate", "exp"} {
		for i, istates := range []int{2, 4, 8} {
			for _, beta := range []float64{0.5, 0.7, 0.9} {
				if degree := []int{1, 2, 2}[i]; beta < 0.8 || istates < 8 {
					want = append(want, fmt.Sprintf("%s,%d,%d,%v,%d", kind, istates, degree, beta, 100*istates))
				}
			}
		}
	}
	got := cellsOf(t, `sweep: {
		list: [{estimator: kind: "istate"}, {estimator: kind: "exp"}]
		zip: {"controller.istates": [2, 4, 8], "controller.degree": [1, 2, 2]}
		grid: "estimator.beta": {from: 0.5, to: 0.9, step: 0.2}
		derive: "estimator.steps": "100 * controller.istates"
		where: "estimator.beta < 0.8 || controller.istates < 8"
	}`)
	if !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

func TestSmallSweeps(t *testing.T) {
	for written, want := range map[string]string{
		`grid: "controller.spread": {from: 1, to: 100, count: 3, scale: "log"}`: "1 10 100",
		`grid: "controller.spread": {from: 8, to: 1, step: 2, scale: "log"}`:    "8 4 2 1",
		`grid: "controller.spread": {from: 0, to: 0.3, step: 0.1}`:              "0 0.1 0.2 0.3",
		`grid: "controller.spread": {from: 0, to: 1, step: 0.4}`:                "0 0.4 0.8",
		`grid: "params.slip": {from: -0.3, to: 0.1, step: 0.1}`:                 "-0.3 -0.2 -0.1 0 0.1",
		`grid: "params.size": {from: 1, to: 10, count: 3, scale: "log"}`:        "1 3 10",
		`list: [{params: size: 3}, {"params.twice": 7}]`:                        "3,6 2,7",
		`{grid: "params.size": [1, 2, 3], where: "params.twice != 4"}`:          "1 3",
		`{grid: "params.size": [4], derive: "params.slip": "1/params.twice"}`:   "4,0.125",
		// The filter sees a kind's own default, and may leave out a value that is not allowed.
		`{grid: "estimator.solver": ["krylov", "iteration"], where: "estimator.tolerance > 1e-6"}`:                 `iteration`,
		`{grid: "params.size": [1, 2], derive: "controller.istates": "params.size - 1", where: "params.size > 1"}`: "2,1",
	} {
		if got := strings.Join(cellsOf(t, "sweep: "+written), " "); got != want {
			t.Errorf("%s gives %s, want %s", written, got, want)
		}
	}
}

func TestMoreRandomSamplesKeepTheEarlierOnes(t *testing.T) {
	const written = `sweep: random: {samples: %d, over: "controller.spread": {from: 1, to: 3}}`
	few, many := cellsOf(t, fmt.Sprintf(written, 5)), cellsOf(t, fmt.Sprintf(written, 400))
	if !slices.Equal(few, many[:5]) {
		t.Errorf("%v is not the start of the longer sweep", few)
	}
	mean := 0.0
	for _, spread := range many {
		mean += passtest.Must(strconv.ParseFloat(spread, 64)) / 400
	}
	if math.Abs(mean-2) > 0.1 { // The standard error is 0.03.
		t.Errorf("the mean is %v, want 2", mean)
	}
}

func TestRandomWholeNumbersAreEquallyLikely(t *testing.T) {
	for _, values := range []string{"{from: 1, to: 3}", "{from: 1, to: 3, step: 1}", "[1, 2, 3]"} {
		counts := map[string]int{}
		for _, size := range cellsOf(t, `sweep: random: {samples: 900, over: "params.size": `+values+"}") {
			counts[size]++
		}
		if len(counts) != 3 || min(counts["1"], counts["2"], counts["3"]) < 250 { // The standard error is 14.
			t.Errorf("%s gave %v", values, counts)
		}
	}
}

func TestASettingEndsASweep(t *testing.T) {
	for setting, want := range map[string]string{"controller.istates=7": "1 3", "params.size=5": "4 5"} {
		got := cellsOf(t, `sweep: grid: {"controller.istates": [4, 5], "params.size": [1, 3]}`, setting)
		if strings.Join(got, " ") != want {
			t.Errorf("%s leaves %q, want %s", setting, got, want)
		}
	}
}

func TestFaultsAreAtTheirPartOfTheSweep(t *testing.T) {
	for written, want := range map[string]string{
		`grid: istates: [1]`:                                           `a.cue:2:14: experiments.a.sweep.grid.istates: unknown parameter "istates"; did you mean "controller.istates"?`,
		`grid: "controller.istates": [1, 0]`:                           `a.cue:2:40: experiments.a.sweep.grid."controller.istates".1: 0 is not allowed`,
		`grid: "controller.istates": []`:                               "the list is empty",
		`grid: "controller.istates": {from: 1, to: 3}`:                 "a range needs one of count and step",
		`grid: "params.slip": {from: 1, to: 3, stp: 1}`:                `unknown field "stp"; did you mean "step"?`,
		`grid: "params.slip": {from: 0, to: 3, step: 2, scale: "log"}`: "must be above 0",
		`grid: "params.slip": {from: 1, to: 3, step: 1, scale: "log"}`: "the step is a factor, which cannot be 1",
		`grid: "params.slip": {from: 0, to: 1, step: 1e-300}`:          "more than the limit of 1000000 runs",
		`grid: "estimator.kind": {from: 1, to: 2, count: 2}`:           "give a list of values",
		`zip: {"params.size": [1, 2], "params.slip": [1]}`:             `zip."params.slip": this has 1 values, but the first zipped parameter has 2`,
		`where: "false"`:                                  "experiments.a.sweep.where: the filter leaves no cell",
		`where: "params.sise"`:                            "experiments.a.sweep.where: at character",
		`derive: "nothing": "1"`:                          `experiments.a.sweep.derive.nothing: unknown parameter`,
		`derive: "controller.istates": "params.size - 2"`: `derive."controller.istates": in the cell istates=1: 0 is not allowed`,
	} {
		_, _, err := expand(onPentagon("sweep: " + written))
		passtest.Fails(t, written, err, want)
	}
	_, _, err := expand(onPentagon(`estimator: beta: params.slip, sweep: grid: "params.slip": [0.5, 2]`))
	passtest.Fails(t, "a param's effect", err, "a.cue:2:12: experiments.a.estimator.beta: in the cell params.slip=2: 2 is not allowed")
}

func TestSeedsAndTheRoomForRuns(t *testing.T) {
	const room = 6
	for fields, want := range map[string]string{
		`seeds: 3, sweep: grid: "params.size": [1, 2]`:    "",
		`seeds: 3, sweep: grid: "params.size": [1, 2, 3]`: `grid."params.size": the spec has more than the limit`,
		`seeds: 7`:                  "experiments.a.seeds: the spec has more than the limit",
		`seeds: [1, 2, 1]`:          "a seed is listed twice",
		`seeds: [9007199254740993]`: "whole numbers from 0 to 2^53",
	} {
		s, err := read(onPentagon(fields), room)
		passtest.Fails(t, fields, err, want)
		if err == nil && (s.Runs != room || !slices.Equal(s.Seeds, []int64{0, 1, 2})) {
			t.Errorf("%s has %d runs, with the seeds %v", fields, s.Runs, s.Seeds)
		}
	}
}

func TestWhatASweepIgnoresIsWarnedOf(t *testing.T) {
	for written, want := range map[string]string{
		`{zip: "params.size": [1], grid: "params.size": [2]}`:          `the values that zip gives params.size have no effect, since grid."params.size" gives it others`,
		`{grid: "params.size": [1, 2], where: "problem.discount < 1"}`: `an expression reads problem.discount where it is not written, and gets "0"`,
	} {
		_, warnings, _ := expand(onPentagon("sweep: " + written))
		passtest.Warns(t, written, warnings, want)
	}
}

func TestNoCellIsMadeAfterAFault(t *testing.T) {
	s := passtest.Must(read(onPentagon(`sweep: grid: "params.size": [1, 2]`), sweep.MostRuns))
	visits, fault := 0, errors.New("no")
	if _, err := s.Each(func(*cell.Cell) error { visits++; return fault }); !errors.Is(err, fault) || visits != 1 {
		t.Errorf("it returned %v after %d cells", err, visits)
	}
}

func TestGlobs(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "odd [name]")
	write := func(name, text string) string {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
			t.Fatal(err)
		}
		return path
	}
	for _, name := range []string{"m/a10.POMDP", "m/a2.POMDP", "m/b.pomdp", "m/._a2.POMDP", "m/deep.POMDP/c.POMDP"} {
		write(name, "")
	}
	for written, want := range map[string]string{
		`grid: "problem.file": {glob: "../m/*.POMDP"}`:                        "../m/a2.POMDP ../m/a10.POMDP | case matters, so this leaves out ../m/b.pomdp",
		`grid: "problem.file": {glob: "../m/**/*.{POMDP,pomdp}"}`:             "../m/a2.POMDP ../m/a10.POMDP ../m/b.pomdp ../m/deep.POMDP/c.POMDP |",
		`grid: "params.model": {glob: "../m/b*"}`:                             "../m/b.pomdp |",
		`random: {samples: 1, over: "problem.file": {glob: "../m/a?.POMDP"}}`: "../m/a2.POMDP |",
		`grid: "problem.file": {glob: "*.POMDP"}`:                             "no file matches *.POMDP, which is relative to the spec",
		`grid: "problem.file": {glob: "absent/*"}`:                            "no file matches absent/*",
		`grid: "problem.file": {glob: "../m/B*"}`:                             "case matters, so ../m/b.pomdp does not",
		`grid: "problem.file": {glob: "["}`:                                   "syntax error in pattern",
		`grid: "controller.istates": {glob: "*"}`:                             "for a parameter that takes a path",
	} {
		path := write("specs/a.cue", `params: model: "x", experiments: a: {problem: file: params.model, sweep: `+written+"}")
		cells, warnings, err := expand(passtest.Must(passtest.Evaluate(passtest.Must(source.Read(path)))))
		got := fmt.Sprint(err)
		if err == nil {
			_, warning, _ := strings.Cut(strings.Join(warnings, ""), `file": `)
			got = strings.Join(cells, " ") + " | " + warning
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s gave %q, want %q", written, got, want)
		}
	}
}
