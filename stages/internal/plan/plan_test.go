package plan_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/stages/internal/fault"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/stagetest"
)

func valuesOf(folder stagetest.Folder, e *plan.Experiment) (values []float64) {
	for _, r := range e.Runs {
		values = append(values, stagetest.Must(r.Read(folder.Store)).Score.Value)
	}
	return values
}

func TestPickTakesTheBestRunOrTheSameSeeds(t *testing.T) {
	folder := stagetest.NewFolder(t)
	p := folder.Settled(`
		experiments: [string]: {problem: builtin: "pentagon", seeds: [0, 1, 4, 2, 3]}
		experiments: best: {controller: {from: "first", pick: "best"}, optimizer: kind: "none"}
		experiments: same: {controller: from: "first", optimizer: kind: "none"}
		experiments: first: {controller: {istates: 3, degree: 2}, optimizer: evaluations: 15}`)
	best, same, first := valuesOf(folder, p.Experiments[0]), valuesOf(folder, p.Experiments[1]), valuesOf(folder, p.Experiments[2])
	if winner := floats.MaxIdx(first); winner == 0 || winner == len(first)-1 {
		t.Fatalf("the best of %v is at an end, where a careless choice would find it too", first)
	}
	if !slices.Equal(best, slices.Repeat([]float64{slices.Max(first)}, len(first))) || !slices.Equal(same, first) {
		t.Errorf("from %v, the best gives %v and the same seed %v", first, best, same)
	}
}

func TestTheModelDoesNotChooseAmongUntrainedModelFreeRuns(t *testing.T) {
	folder := stagetest.NewFolder(t)
	p := folder.Settled(stagetest.OnClock(`
		experiments: [string]: {estimator: kind: "istate", optimizer: kind: "none"}
		experiments: a: {controller: spread: 3, seeds: 8}
		experiments: b: controller: {from: "a", pick: "best"}`))
	all, chosen := valuesOf(folder, p.Experiments[0]), valuesOf(folder, p.Experiments[1])[0]
	if chosen != all[0] || chosen == slices.Max(all) || !strings.Contains(fmt.Sprint(p.Warnings), "have no estimate of their own") {
		t.Errorf("of %v it chose %v, and warned %q", all, chosen, p.Warnings)
	}
}

// In so few iterations a higher rate always gets further.
func TestHalvingGivesTheBestCellTheRunThatAGridWould(t *testing.T) {
	folder := stagetest.NewFolder(t)
	grid := stagetest.OnClock(`experiments: a: {
		optimizer: {kind: "adam", evaluations: 8}
		sweep: grid: "optimizer.rate": [0.02, 0.04, 0.01, 0.03]
	}`)
	var got []string
	for _, r := range folder.Settled(grid + `, experiments: a: sweep: halving: first: 2`).Runs() {
		got = append(got, fmt.Sprint(r.Rung, r.Template.Cell.Optimizer.Evaluations, r.Halved))
	}
	if want := []string{"0 2 true", "2 8 false", "0 2 true", "1 4 true"}; !slices.Equal(got, want) {
		t.Errorf("the rungs, budgets and halvings are %q, want %q", got, want)
	}
	if got, want := folder.Settled(grid).Counts(), (plan.Counts{Total: 4, Ran: 3, Cached: 1}); got != want {
		t.Errorf("the plain grid then gives %+v", got)
	}
}

func TestFaultsAreFoundBeforeAnyTraining(t *testing.T) {
	folder := stagetest.NewFolder(t)
	const clock = `problem: file: "clock.POMDP", `
	for fields, want := range map[string]string{
		`problem: file: "absent"`:                 "spec.cue:1:27: experiments.a.problem.file: ",
		`problem: maze: map: "S-G-"`:              "map line 1, column 4: '-' does not join two cells",
		clock + `problem: objective: "total"`:     "experiments.a.problem.objective: every policy may never end",
		clock + `optimizer: stop: "valeu > 1"`:    `experiments.a.optimizer.stop: at character 1: unknown name "valeu"`,
		clock + `controller: file: "clock.POMDP"`: "experiments.a.controller: ",
		clock + `problem: objective: "average", estimator: kind: "exp", sweep: grid: "estimator.beta": [0.5, 1]`: "in the cell beta=1: beta must be below 1",
	} {
		_, err := folder.Prepared(folder.Engine(), "experiments: a: {"+fields+"}")
		if stagetest.Fails(t, fields, err, want); !errors.As(err, new(fault.InputError)) {
			t.Errorf("%v is not marked as the user's", err)
		}
	}
}
