package cue

import (
	"fmt"
	"slices"
	"strings"

	"github.com/istate/istate/cue/internal/message"
)

// Only narrows the spec to the named experiments, or to those that the named tables read,
// and to those that they start from. A table or figure keeps the rows that remain,
// and lists the rest as omitted; a check goes unless all its rows do, and steps go.
func (s *Spec) Only(names ...string) error {
	if len(names) == 0 {
		return nil
	}
	all := s.Experiments.Names()
	var wanted []string
	everything := false
	for _, name := range names {
		table, isTable := s.Tables.Find(name)
		switch _, isExperiment := s.Experiments.Find(name); {
		case isExperiment:
			wanted = append(wanted, name)
		case isTable && len(table.From) == 0:
			everything = true
		case isTable:
			wanted = append(wanted, table.From...)
		default:
			return fmt.Errorf("--only: %w", Unknown("experiment or table", name, slices.Concat(all, s.Tables.Names())))
		}
	}
	if everything {
		return nil
	}
	for i := 0; i < len(wanted); i++ {
		e, _ := s.Experiments.Find(wanted[i])
		wanted = append(wanted, e.StartsFrom()...)
	}
	s.narrow(all, func(experiment string) bool { return slices.Contains(wanted, experiment) })
	return nil
}

func (s *Spec) narrow(all []string, kept func(experiment string) bool) {
	s.Experiments = slices.DeleteFunc(s.Experiments, func(f Field[*Experiment]) bool { return !kept(f.Name) })
	omit := func(r *Rows) {
		r.Omitted = append(r.Omitted, slices.DeleteFunc(slices.Clone(r.experiments(all)), kept)...)
	}
	gone := func(r Rows) bool { return !slices.ContainsFunc(r.experiments(all), kept) }
	s.Tables = slices.DeleteFunc(s.Tables, func(f Field[Table]) bool { return gone(f.Value.Rows) })
	for i := range s.Tables {
		omit(&s.Tables[i].Value.Rows)
	}
	s.Figures = slices.DeleteFunc(s.Figures, func(f Field[Figure]) bool { return gone(f.Value.Rows) })
	for i := range s.Figures {
		omit(&s.Figures[i].Value.Rows)
	}

	var skipped []string
	s.Checks = slices.DeleteFunc(s.Checks, func(f Field[Check]) bool {
		whole := !slices.ContainsFunc(f.Value.experiments(all), func(name string) bool { return !kept(name) })
		if !whole && !gone(f.Value.Rows) {
			skipped = append(skipped, "the check "+f.Name)
		}
		return !whole
	})
	for _, name := range s.Steps.Names() {
		skipped = append(skipped, "the step "+name)
	}
	s.Steps = nil
	if len(skipped) > 0 {
		warning := "--only: warning: this leaves out " + strings.Join(skipped, ", ")
		s.Warnings = message.Distinct(s.Warnings, []string{warning})
	}
}

// experiments returns those that the rows come from, which by default are all.
func (r Rows) experiments(all []string) []string {
	if len(r.From) == 0 {
		return all
	}
	return r.From
}
