package oneoff_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/stages/internal/oneoff"
	"github.com/istate/istate/stages/internal/stagetest"
)

func load(t *testing.T, choice oneoff.TaskChoice) (oneoff.Work, error) {
	t.Helper()
	task, err := oneoff.Load(t.Context(), stagetest.Kinds(), choice)
	if err != nil {
		return oneoff.Work{}, err
	}
	return oneoff.On(task, nil), nil
}

func onClock(t *testing.T) (oneoff.Work, stagetest.Folder) {
	t.Helper()
	folder := stagetest.NewFolder(t)
	return stagetest.Must(load(t, oneoff.TaskChoice{Model: filepath.Join(folder.Dir, "clock.POMDP")})), folder
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-3 }

func TestAModelMayBeNamedInSeveralWays(t *testing.T) {
	file, folder := onClock(t)
	spec := folder.Write("spec.cue", stagetest.OnClock("experiments: a: problem: horizon: 3"))
	inSpec := stagetest.Must(load(t, oneoff.TaskChoice{Model: spec, Settings: []string{"optimizer.rate=1"}}))
	if inSpec.Model.Digest() != file.Model.Digest() || inSpec.Objective != estimators.Finite(3, 0.5) || len(inSpec.Warnings) != 1 {
		t.Errorf("the spec gives the objective %+v and the warnings %q", inSpec.Objective, inSpec.Warnings)
	}
	_, err := load(t, oneoff.TaskChoice{Model: folder.Write("bad.POMDP", "states: 0")})
	stagetest.Fails(t, "a faulty file", err, "bad.POMDP: error: line 1")
}

func TestADescription(t *testing.T) {
	w, _ := onClock(t)
	d := stagetest.Must(w.Describe(t.Context()))
	got := fmt.Sprintf("%d %d %d %d, %.3g %.3g, %.3g %.3g", d.States, d.Actions, d.Observations, d.Transitions,
		d.UniformValue, d.UpperBound, *d.UniformAverage, d.AverageUpperBound)
	if want := "2 2 1 4, 1 2, 0.5 1"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestEachFormOfASolutionHasItsStatedValue(t *testing.T) {
	w, folder := onClock(t)
	s := stagetest.Must(w.Solve(t.Context(), oneoff.Search{Evaluations: 100}, filepath.Join(folder.Dir, "results")))
	if !near(s.Value, 2) || !s.Certified || s.Objective != "discounted" || s.Report == "" {
		t.Errorf("got %+v", s)
	}
	fixed := *s.Deterministic
	for _, form := range slices.Concat(s.Sizes(), []oneoff.Variant{fixed, {Value: fixed.Value, Controller: fixed.Graph}}) {
		policy := stagetest.Must(w.LoadPolicy(t.Context(), form.Controller, -1))
		if got := stagetest.Must(w.Evaluate(t.Context(), policy)).Value; !near(got, form.Value) {
			t.Errorf("%s is worth %v, and is said to be worth %v", form.Controller, got, form.Value)
		}
		if isGraph := strings.HasSuffix(form.Controller, ".pg"); (w.StartNode != nil) != isGraph {
			t.Errorf("%s has the start node %v", form.Controller, w.StartNode)
		}
	}
}

func TestATaskThatWasMadeInGoCanLearn(t *testing.T) {
	w := oneoff.On(&oneoff.Task{Model: stagetest.ClockModel(), Objective: estimators.Finite(4, 1)}, stagetest.Kinds)
	learnt := stagetest.Must(w.Learn(t.Context(), oneoff.Budget{Steps: 5000, Effort: 0.05}, t.TempDir()))
	if !near(*learnt.Value, 4) || !learnt.Fresh || learnt.Steps > 5000 || learnt.Objective != "horizon" {
		t.Errorf("it learnt %+v, which is worth %s", learnt, learnt.DescribeValue())
	}
	_, err := w.Learn(t.Context(), oneoff.Budget{Steps: 10}, t.TempDir())
	stagetest.Fails(t, "ten steps", err, "learning needs at least")
}

func TestWarningsAreKeptAndPassedOn(t *testing.T) {
	w, folder := onClock(t)
	var told []string
	w.Notify = func(message string) { told = append(told, message) }
	path := folder.Write("c.json", `{"format": 1, "memroy": "expected", "istates": 1, "actions": ["tick", "tock"],
		"observations": ["dark", "<start>"], "next": [[[0]], [[0]]], "phi": [[[0]], [[0]]], "theta": [[[0, 0]], [[0, 0]]]}`)
	stagetest.Must(w.LoadPolicy(t.Context(), path, 1))
	if len(told) != 2 || !slices.Equal(told, w.Warnings) || !strings.Contains(told[0], "memroy") || !strings.Contains(told[1], "--start-node") {
		t.Errorf("it told of %q, and kept %q", told, w.Warnings)
	}
}

func TestAnExportIsTheSameModel(t *testing.T) {
	w, folder := onClock(t)
	stagetest.Fails(t, "over its own file", w.Export(filepath.Join(folder.Dir, "clock.POMDP")), "clock.POMDP")
	path := filepath.Join(folder.Dir, "copy.POMDP")
	stagetest.Fails(t, "to a new file", w.Export(path), "")
	if stagetest.Must(load(t, oneoff.TaskChoice{Model: path})).Model.Digest() != w.Model.Digest() {
		t.Error("it is another model")
	}
}
