package cue

import (
	"fmt"
	"slices"
)

// A reader is a part of a spec that reads the results.
type reader struct {
	section, name string
	rows          Rows
}

func (s *Spec) readers() (all []reader) {
	for _, f := range s.Tables {
		all = append(all, reader{"tables", f.Name, f.Value.Rows})
	}
	for _, f := range s.Figures {
		all = append(all, reader{"figures", f.Name, f.Value.Rows})
	}
	for _, f := range s.Checks {
		all = append(all, reader{"checks", f.Name, f.Value.Rows})
	}
	return all
}

// Only narrows the spec to the named experiments, or to those that the named
// tables read, and to those that they start from. A table or figure keeps
// the rows that remain; a check goes unless all its rows do, and steps go.
func (s *Spec) Only(names ...string) error {
	if len(names) == 0 {
		return nil
	}
	var wanted []string
	for _, name := range names {
		table, isTable := s.Tables.Find(name)
		switch _, isExperiment := s.Experiments.Find(name); {
		case isExperiment:
			wanted = append(wanted, name)
		case isTable && len(table.From) == 0:
			return nil
		case isTable:
			wanted = append(wanted, table.From...)
		default:
			return fmt.Errorf("--only: %w", Unknown("experiment or table", name, append(s.Experiments.Names(), s.Tables.Names()...)))
		}
	}
	for i := 0; i < len(wanted); i++ {
		e, _ := s.Experiments.Find(wanted[i])
		wanted = append(wanted, e.StartsFrom()...)
	}
	all := s.Experiments.Names()
	s.Steps = nil
	kept := func(name string) bool { return slices.Contains(wanted, name) }
	dropped := func(name string) bool { return !kept(name) }
	s.Experiments = slices.DeleteFunc(s.Experiments, func(f Field[*Experiment]) bool { return dropped(f.Name) })
	s.Tables = slices.DeleteFunc(s.Tables, func(f Field[Table]) bool { return !slices.ContainsFunc(f.Value.experiments(all), kept) })
	s.Figures = slices.DeleteFunc(s.Figures, func(f Field[Figure]) bool { return !slices.ContainsFunc(f.Value.experiments(all), kept) })
	s.Checks = slices.DeleteFunc(s.Checks, func(f Field[Check]) bool { return slices.ContainsFunc(f.Value.experiments(all), dropped) })
	return nil
}

func (r Rows) experiments(all []string) []string {
	if len(r.From) == 0 {
		return all
	}
	return r.From
}
