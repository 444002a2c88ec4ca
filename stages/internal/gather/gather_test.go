package gather_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/istate/istate/stages/internal/gather"
	"github.com/istate/istate/stages/internal/stagetest"
)

func TestTheRunsTableHasARowForEachRunThoughItFail(t *testing.T) {
	p := stagetest.NewFolder(t).Settled(stagetest.OnClock(`
		experiments: random: {optimizer: kind: "none", threshold: 1.5, sweep: grid: "problem.discount": [0.5, 0.75]}
		experiments: broken: {estimator: {kind: "istate", steps: 1e12}, timeout: 0.01, seeds: [3]}`))
	runs := stagetest.Must(gather.Tabulate(p, p.Runs(), nil)).Runs
	for column, want := range map[string]string{
		"experiment": "random random broken",
		"discount":   "0.5 0.75 0.5",
		"seed":       "0 0 3",
		"eta":        "1 2 ",
		"reached":    "false true ",
		"status":     "ok ok failed",
	} {
		if got := stagetest.Column(runs, column); got != want {
			t.Errorf("%s is %q, want %q", column, got, want)
		}
	}
}

func TestTablesAndChecksFollowTheRuns(t *testing.T) {
	outputs := gather.New(stagetest.NewFolder(t).Settled(stagetest.OnClock(`
		experiments: a: {optimizer: kind: "none", sweep: grid: "problem.discount": [0.5, 0.75]}
		tables: all: columns: mean: "mean(eta)"
		checks: {low: holds: "min(eta) < 1.5", high: holds: "min(eta) > 1.5"}
		steps: absent: {command: ["no-such-program"], outputs: ["out"]}`)))
	stagetest.Fails(t, "computing", outputs.Compute(t.Context()), "")
	summary := stagetest.Must(outputs.Summarise())
	if got := stagetest.Column(summary.Tables[0].Value, "mean"); got != "1.5" || !summary.Findings[0].Holds || summary.Findings[1].Holds {
		t.Errorf("the mean is %s, and the findings are %+v", got, summary.Findings)
	}
	// A command step's failure is its own.
	if len(summary.Failures) != 1 || !strings.Contains(summary.Failures[0].Error, "no-such-program") || !summary.HasReport {
		t.Errorf("the failures are %+v, and there is a report: %v", summary.Failures, summary.HasReport)
	}
	files := stagetest.Must(outputs.Files())
	for _, name := range []string{"runs.arrow", gather.RunsCSV, gather.ReportFile, "tables/all.tex", "controllers/a.cell1.seed0.json"} {
		if !slices.ContainsFunc(files, func(f gather.File) bool { return f.Name == name }) {
			t.Errorf("there is no %s", name)
		}
	}
}

func TestFaultyExpressionsAreFoundBeforeAnyRun(t *testing.T) {
	folder := stagetest.NewFolder(t)
	for text, want := range map[string]string{
		`tables: t: columns: m: "mean(eat)"`:                             `spec.cue:3:21: tables.t.columns.m: at character 6: unknown name "eat"`,
		`tables: t: by: ["sead"]`:                                        "tables.t.by",
		`figures: f: x: "nosuch"`:                                        "figures.f.x",
		`checks: c: holds: "mean(eta)"`:                                  "checks.c.holds",
		`steps: s: {command: ["a"], inputs: ["absent"], outputs: ["b"]}`: "steps.s.inputs",
	} {
		p := stagetest.Must(folder.Prepared(folder.Engine(), stagetest.OnClock("experiments: a: {}\n"+text)))
		stagetest.Fails(t, text, gather.Check(p), want)
	}
}

func TestActionsAndMeasuresAreColumns(t *testing.T) {
	p := stagetest.NewFolder(t).Settled(stagetest.OnClock(`
		experiments: [string]: optimizer: kind: "none"
		experiments: plain: {}
		experiments: decided: problem: {
			observe: "state", allowed: tock: "odd"
			measures: {"a b": "*": even: 3, a_b: tock: 6}
		}`))
	runs := stagetest.Must(gather.Tabulate(p, p.Runs(), nil)).Runs
	// The even steps count 4/3 in all, and the odd ones 2/3.
	for column, want := range map[string]string{
		"action_tick": "1 1.66667", "action_tock": "1 0.333333", "forbidden": "0 0",
		"measure_a_b": " 4", "measure_a_b_": " 2",
	} {
		if got := stagetest.Column(runs, column); got != want {
			t.Errorf("%s is %q, want %q", column, got, want)
		}
	}
}
