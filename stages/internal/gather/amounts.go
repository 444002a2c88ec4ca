package gather

import (
	"encoding/json"
	"regexp"
	"slices"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/problem"
)

// This file gives the runs table a column for each action and measure. Unlike the other columns,
// these are not known until the models have been built.

const (
	forbiddenName = "forbidden"
	amountUnit    = "amount per step, or a sum of amounts"
)

// withAmounts adds to some columns those of the project's models. It gives none a name that is
// taken.
func withAmounts(columns []column, p *plan.Project) []column {
	summaries, areAll := p.Summaries()
	var actions, measures []string
	forbids := false
	for _, s := range summaries {
		actions, measures = union(actions, s.Actions), union(measures, s.Measures)
		forbids = forbids || s.Masking.Forbids
	}
	taken := derivedNames(p.Spec)
	for _, c := range columns {
		taken = append(taken, c.Name)
	}
	add := func(name, meaning string, of func(*row) value) {
		for slices.Contains(taken, name) {
			name += "_"
		}
		taken = append(taken, name)
		columns = append(columns, define(artifacts.Float, name, amountUnit, meaning, of))
	}
	for _, name := range actions {
		add(columnName("action", name), "The expected uses of the action "+name+".",
			func(r *row) value { return r.usesOf(name) })
	}
	for _, name := range measures {
		add(columnName("measure", name), "The expected amount of the measure "+name+".",
			func(r *row) value { return r.amountOf(name) })
	}
	if forbids {
		add(forbiddenName, "The expected uses of actions where they are not allowed.", (*row).forbidden)
	}
	if areAll && !isNarrowed(p.Spec) {
		return columns
	}
	for _, name := range amountsRead(p.Spec) { // One of the models that are missing may have it.
		if !slices.Contains(taken, name) {
			add(name, "An amount that none of these runs has.", func(*row) value { return value{} })
		}
	}
	return columns
}

func union(names, more []string) []string {
	for _, name := range more {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

var notInName = regexp.MustCompile(`[^A-Za-z0-9_]+`)

// columnName returns one that an expression can use.
func columnName(prefix, name string) string {
	return prefix + "_" + notInName.ReplaceAllString(name, "_")
}

func (r *row) summary() *problem.Summary {
	summary, _ := r.run.Template.Problem.Summary() // It was read when the cell was checked.
	return summary
}

func (r *row) usesOf(action string) value {
	if i := slices.Index(r.summary().Actions, action); i >= 0 && r.Score.Amounts != nil {
		return artifacts.FloatValue(r.Score.Amounts.Actions[i])
	}
	return value{}
}

func (r *row) amountOf(measure string) value {
	if i := slices.Index(r.summary().Measures, measure); i >= 0 && r.Score.Amounts != nil {
		return artifacts.FloatValue(r.Score.Amounts.Measures[i])
	}
	return value{}
}

func (r *row) forbidden() value {
	if r.Score.Amounts == nil {
		return value{}
	}
	return artifacts.FloatValue(r.Score.Amounts.Forbidden)
}

var amountName = regexp.MustCompile(`\b(action_\w+|measure_\w+|` + forbiddenName + `)\b`)

// amountsRead returns the words in a spec's tables, figures and checks that may name such a column.
func amountsRead(spec *cue.Spec) []string {
	text, _ := json.Marshal(struct { // They came from JSON.
		Tables  cue.Named[cue.Table]
		Figures cue.Named[cue.Figure]
		Checks  cue.Named[cue.Check]
	}{spec.Tables, spec.Figures, spec.Checks})
	return union(nil, amountName.FindAllString(string(text), -1))
}

// derivedNames returns those of the columns that a spec's tables add for themselves.
func derivedNames(spec *cue.Spec) (names []string) {
	for _, table := range spec.Tables {
		names = append(names, table.Value.Derive.Names()...)
	}
	return names
}

// isNarrowed reports whether a table or a figure lacks some of its experiments.
func isNarrowed(spec *cue.Spec) bool {
	return slices.ContainsFunc(spec.Tables, func(t cue.Field[cue.Table]) bool { return len(t.Value.Omitted) > 0 }) ||
		slices.ContainsFunc(spec.Figures, func(f cue.Field[cue.Figure]) bool { return len(f.Value.Omitted) > 0 })
}
