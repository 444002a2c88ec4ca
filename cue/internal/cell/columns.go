package cell

import (
	"regexp"
	"slices"
	"strings"

	"github.com/istate/istate/cue/internal/schema"
)

// This file names the parameters' columns in the runs table. A released name must never change.

// celWords are those that CEL keeps for itself.
var celWords = strings.Fields(`
	as break const continue else false for function if import in let loop namespace null package
	return true var void while bool bytes double int list map string type uint`)

// nameFieldColumns names those that have a field in a cell.
// Each has the last part of its path, unless that would be ambiguous or a tag gives it another.
func nameFieldColumns(parameters []*Parameter) {
	// These are columns of the results, or words of CEL's.
	uses := map[string]int{"steps": 1, "evaluations": 1, "stop": 1, "from": 1, "map": 1}
	parameters = slices.DeleteFunc(slices.Clone(parameters), func(p *Parameter) bool { return p.hasOwnColumn })
	for _, p := range parameters {
		uses[p.lastName()]++
	}
	for _, p := range parameters {
		switch {
		case p.lastName() == "kind":
			p.Column = strings.TrimSuffix(p.Path, ".kind")
		case uses[p.lastName()] == 1:
			p.Column = p.lastName()
		default:
			p.Column = strings.ReplaceAll(strings.Replace(p.Path, "problem.maze", "maze", 1), ".", "_")
		}
	}
}

// nameOtherColumns names the rest. The first to ask for a name keeps it,
// so adding a kind renames no column.
func nameOtherColumns(all []*Parameter, taken []string) {
	taken = slices.Concat(taken, celWords)
	for _, p := range all {
		if p.Column == "" {
			p.Column = p.lastName()
			if slices.Contains(taken, p.Column) {
				p.Column = strings.ReplaceAll(strings.TrimPrefix(p.Path, "problem."), ".", "_")
			}
			p.Column = untaken(p.Column, taken)
		}
		taken = append(taken, p.Column)
		if !p.hasOwnColumn {
			taken = append(taken, p.lastName())
		}
	}
}

var notInName = regexp.MustCompile(`[^A-Za-z0-9_]+`)

// NameParams gives a column to each param and each limit among all that a spec sweeps.
// A param's is its last name, unless another of the spec's columns has it.
// Only this spec's count, so that a later istate's parameters rename none.
func (l *Language) NameParams(swept []*Parameter, hasHorizon bool) {
	taken := slices.Concat(l.takenColumns, celWords, []string{ParamsField, "beta", "estimator_steps"})
	if hasHorizon {
		taken = append(taken, "horizon")
	}
	var params, limits []*Parameter
	uses := map[string]int{}
	for _, p := range swept {
		switch {
		case p.isParam:
			params = append(params, p)
			uses[p.lastName()]++
		case p.isLimit:
			limits = append(limits, p)
		default:
			taken = append(taken, p.Column)
		}
	}
	for _, p := range params {
		name := notInName.ReplaceAllString(p.lastName(), "_")
		isAmbiguous := uses[p.lastName()] > 1 || slices.Contains(taken, name)
		if isAmbiguous || !schema.IsParameterName(strings.ToLower(name)) {
			name = notInName.ReplaceAllString(p.Path, "_")
		}
		p.Column = untaken(name, taken)
		taken = append(taken, p.Column)
	}
	for _, p := range limits {
		p.Column = untaken("limit_"+notInName.ReplaceAllString(p.lastName(), "_"), taken)
		taken = append(taken, p.Column)
	}
}

func untaken(name string, taken []string) string {
	for slices.Contains(taken, name) {
		name += "_"
	}
	return name
}
