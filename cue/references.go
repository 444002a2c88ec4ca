package cue

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// checkReferences checks the names by which the parts of a spec refer to each other.
func (l *loader) checkReferences() error {
	known := l.Experiments.Names()
	for _, user := range l.readers() {
		for i, name := range user.rows.From {
			if !slices.Contains(known, name) {
				return l.At(Unknown("experiment", name, known), user.section, user.name, "from", fmt.Sprint(i))
			}
		}
	}
	starts := map[string][]string{}
	for _, e := range l.Experiments {
		starts[e.Name] = e.Value.StartsFrom()
	}
	if err := l.checkOrder("experiment", known, starts, "controller", "from"); err != nil {
		return err
	}
	return l.checkSteps()
}

var errNotLocal = errors.New("the path must be relative, and stay within its folder")

func isNotLocal(path string) bool { return !filepath.IsLocal(path) }

func (l *loader) checkSteps() error {
	after, tables := map[string][]string{}, append(l.Tables.Names(), "runs", "curves")
	for _, field := range l.Steps {
		step := field.Value
		after[field.Name] = step.After
		for i, name := range step.Tables {
			if !slices.Contains(tables, name) {
				return l.At(Unknown("table", name, tables), "steps", field.Name, "tables", fmt.Sprint(i))
			}
		}
		for _, list := range []Field[[]string]{{"inputs", step.Inputs}, {"outputs", step.Outputs}} {
			if i := slices.IndexFunc(list.Value, isNotLocal); i >= 0 {
				return l.At(errNotLocal, "steps", field.Name, list.Name, fmt.Sprint(i))
			}
		}
	}
	for _, field := range l.Steps {
		l.warnOfAlikeOutputs(field.Name, field.Value)
	}
	return l.checkOrder("step", l.Steps.Names(), after, "after")
}

func (l *loader) warnOfAlikeOutputs(name string, step Step) {
	for i, output := range step.Outputs {
		for _, earlier := range step.Outputs[:i] {
			if a, b := filepath.Clean(earlier), filepath.Clean(output); a != b && strings.EqualFold(a, b) {
				l.warn(fmt.Sprintf("%s and %s are one file on macOS and Windows", earlier, output), "steps", name, "outputs", fmt.Sprint(i))
			}
		}
	}
}

// checkOrder checks that what each experiment or step needs, in a given field,
// exists and does not lead back to it. A cycle is reported as its whole chain.
func (l *loader) checkOrder(what string, names []string, needs map[string][]string, field ...string) error {
	sound := map[string]bool{}
	var follow func(chain []string) error
	follow = func(chain []string) error {
		name := chain[len(chain)-1]
		for _, next := range needs[name] {
			var err error
			switch {
			case sound[next]:
			case !slices.Contains(names, next):
				err = Unknown(what, next, names)
			case slices.Contains(chain, next):
				err = fmt.Errorf("these %ss need each other: %s", what, strings.Join(append(chain, next), " → "))
			default:
				if err := follow(append(chain, next)); err != nil {
					return err
				}
			}
			if err != nil {
				return l.At(err, append([]string{what + "s", name}, field...)...)
			}
		}
		sound[name] = true
		return nil
	}
	for _, name := range names {
		if err := follow([]string{name}); err != nil {
			return err
		}
	}
	return nil
}

// StartsFrom returns the experiments whose controllers this one starts from.
func (e *Experiment) StartsFrom() (names []string) {
	for i := range e.Cells {
		if from := e.Cells[i].Controller.From; from != "" && !slices.Contains(names, from) {
			names = append(names, from)
		}
	}
	return names
}
