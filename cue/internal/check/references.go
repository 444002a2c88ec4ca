package check

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/istate/istate/cue/internal/evaluate"
	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/ordered"
	"github.com/istate/istate/cue/internal/resolve"
)

// checkReferences checks the names by which the parts of a spec refer to each other.
func checkReferences(spec *evaluate.Spec, experiments []*resolve.Experiment, written outputs) error {
	starts := needs{what: "experiment", field: []string{"controller", "from"}}
	for _, e := range experiments {
		starts.add(e.Name, startsOf(e))
	}
	order := needs{what: "step", field: []string{"after"}}
	for _, step := range written.Steps {
		order.add(step.Name, step.Value.After)
	}
	known := starts.of.Names()
	return cmp.Or(
		checkSelections(spec, "tables", written.Tables, known),
		checkSelections(spec, "figures", written.Figures, known),
		checkSelections(spec, "checks", written.Checks, known),
		starts.check(spec),
		checkSteps(spec, written),
		order.check(spec),
	)
}

// startsOf lists the experiments whose controllers one starts from.
func startsOf(e *resolve.Experiment) (names []string) {
	for i := range e.Cells {
		if from := e.Cells[i].Controller.From; from != "" {
			names = append(names, from)
		}
	}
	return slices.Compact(names)
}

func checkSelections(spec *evaluate.Spec, section string, all ordered.Named[selection], experiments []string) error {
	for _, s := range all {
		if err := checkNames(spec, "experiment", s.Value.From, experiments, section, s.Name, "from"); err != nil {
			return err
		}
	}
	return nil
}

// checkNames returns an error at the first name that is not known, in a list with a given path.
func checkNames(spec *evaluate.Spec, what string, names, known []string, path ...string) error {
	for i, name := range names {
		if !slices.Contains(known, name) {
			return spec.At(message.Unknown(what, name, known), append(path, strconv.Itoa(i))...)
		}
	}
	return nil
}

func checkSteps(spec *evaluate.Spec, written outputs) error {
	tables := append(written.Tables.Names(), "runs", "curves")
	for _, step := range written.Steps {
		if err := cmp.Or(
			checkNames(spec, "table", step.Value.Tables, tables, "steps", step.Name, "tables"),
			checkLocal(spec, step.Value.Inputs, "steps", step.Name, "inputs"),
			checkLocal(spec, step.Value.Outputs, "steps", step.Name, "outputs"),
		); err != nil {
			return err
		}
	}
	return nil
}

// checkLocal returns an error at the first file that is outside its folder,
// in a list with a given path.
func checkLocal(spec *evaluate.Spec, files []string, path ...string) error {
	if i := slices.IndexFunc(files, resolve.IsNotLocal); i >= 0 {
		return spec.At(resolve.ErrNotLocal, append(path, strconv.Itoa(i))...)
	}
	return nil
}

// alikeOutputs warns of a step's files whose names differ only by their case.
func alikeOutputs(spec *evaluate.Spec, steps ordered.Named[command]) (warnings []string) {
	for _, step := range steps {
		for i, output := range step.Value.Outputs {
			for _, earlier := range step.Value.Outputs[:i] {
				if a, b := filepath.Clean(earlier), filepath.Clean(output); a != b && strings.EqualFold(a, b) {
					text := fmt.Sprintf("%s and %s are one file on macOS and Windows", earlier, output)
					warnings = append(warnings, spec.Warning(text, "steps", step.Name, "outputs", strconv.Itoa(i)))
				}
			}
		}
	}
	return warnings
}
