// Package passtest takes a test's spec through the passes that come before the one that it tests.
package passtest

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/istate/istate/cue/internal/assign"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/evaluate"
	"github.com/istate/istate/cue/internal/resolve"
	"github.com/istate/istate/cue/internal/settings"
	"github.com/istate/istate/cue/internal/source"
	"github.com/istate/istate/cue/internal/sweep"
	"github.com/istate/istate/cue/internal/vary"
)

// Must returns a value, and panics at an error.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Fails checks that an error holds a text or, if that is empty, that there is no error.
func Fails(t *testing.T, about string, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("%s\n gave %v\n want %s", about, err, want)
	}
}

// Warns checks that there is one warning for each of some texts, in order, which holds it.
func Warns(t *testing.T, about string, warnings []string, wants ...string) {
	t.Helper()
	if !slices.EqualFunc(warnings, wants, strings.Contains) {
		t.Errorf("%s\n warned %q\n want %q", about, warnings, wants)
	}
}

// OnPentagon returns a spec of one experiment, called a, with some more fields.
// They begin on line 2.
func OnPentagon(fields string) string {
	return `experiments: a: {problem: builtin: "pentagon"` + "\n" + fields + "\n}\n"
}

// Files returns a spec of one file, a.cue.
func Files(text string) source.Files {
	return Must(source.ReadFS(".", fstest.MapFS{"a.cue": {Data: []byte(text)}}))
}

// Evaluate evaluates some files in the standard language.
func Evaluate(files source.Files, texts ...string) (*evaluate.Spec, error) {
	checker := assign.New(cell.Standard)
	set, err := settings.Read(checker, files, texts)
	if err != nil {
		return nil, err
	}
	return evaluate.Files(checker, files, set)
}

// Evaluated is [Evaluate] for the text of a spec that is known to be sound.
func Evaluated(text string, texts ...string) *evaluate.Spec {
	return Must(Evaluate(Files(text), texts...))
}

// A Resolved is a spec that has come as far as the last pass.
type Resolved struct {
	Spec        *evaluate.Spec
	Variants    *vary.Variants
	Experiments []*resolve.Experiment
}

// Resolve takes the text of a spec through all the passes but the last.
// Only the one before that may fail.
func Resolve(text string, texts ...string) (Resolved, error) {
	spec := Evaluated(text, texts...)
	r := Resolved{Spec: spec, Variants: vary.New(spec)}
	for _, written := range Must(sweep.Experiments(spec)) {
		e, err := resolve.Sweep(spec.Checker, Must(sweep.Read(spec, r.Variants, written, sweep.MostRuns)))
		if err != nil {
			return r, err
		}
		r.Experiments = append(r.Experiments, e)
	}
	return r, nil
}
