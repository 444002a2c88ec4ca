package stages

import (
	"embed"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/fingerprint"
	"github.com/istate/istate/stages/internal/step"
)

//go:embed *
var sources embed.FS

var estimatorKinds = []string{cue.GAMP, cue.IState, cue.Exp, cue.Belief}

const solver = "estimators/solve"

// runCode is the fingerprints of a run's nodes.
type runCode struct{ optimise, evaluate, gradient string }

func codeOfRun(c *cue.Cell) (runCode, error) {
	kind, learner := c.Estimator.Kind, c.Estimator.Kind
	if !slices.Contains(estimatorKinds, kind) {
		return runCode{}, fmt.Errorf("no code is known for the estimator %q, so its results cannot be cached", kind)
	}
	if c.Optimizer.Kind == cue.Search || c.Controller.Distil || c.Controller.Grow > 0 {
		learner = cue.Search
	}
	all := fingerprints()
	return runCode{all[optimiseKind+"/"+learner], all[evaluateKind+"/"+kind], all[gradientKind+"/"+kind]}, nil
}

// fingerprints returns the fingerprint of the code behind each kind of node.
var fingerprints = sync.OnceValue(func() map[string]string {
	all, err := fingerprintsOf(ownCode())
	if err != nil {
		panic(err) // The program was built wrongly, and a cache that ignored it would go stale.
	}
	return all
})

func ownCode() *fingerprint.Code {
	build, known := debug.ReadBuildInfo()
	if !known {
		build = &debug.BuildInfo{GoVersion: runtime.Version()}
	}
	return &fingerprint.Code{
		Module: "github.com/istate/istate", Build: build,
		Folders: map[string]fs.FS{
			"artifacts": artifacts.Sources, "cue": cue.Sources, "estimators": estimators.Sources,
			"models": models.Sources, "reports": reports.Sources, "stages": sources,
		},
		HashProgram: sync.OnceValue(func() string {
			self, _ := os.Executable() // Where that fails, so does all else that could tell.
			return step.HashProgram(self)
		}),
	}
}

// unitsOf lists the code behind each kind of node. Kinds that use an estimator are named "kind/estimator".
func unitsOf() map[string][]string {
	// These files hand a cell's parameters and its files to the code that trains and scores.
	run := []string{"stages/run.go", "stages/worker.go", "cue/cell.go", "cue/parameter.go"}
	units := map[string][]string{
		modelKind:   {"stages/internal/build", "stages/problem.go", "stages/shelf.go", "cue/cell.go", "cue/parameter.go"},
		resultsKind: {"artifacts", "cue", "reports", "stages/columns.go", "stages/outcome.go", "stages/outputs.go", "stages/internal/train/log.go", "stages/internal/measure", "stages/run.go", "stages/waves.go", "estimators/optimize"},
		exhibitKind: {"stages/internal/exhibit", "reports", "stages/report.go"},
		tableKind:   {"reports", "cue", "stages/outputs.go", "stages/report.go"},
		stepKind:    {"stages/internal/step", "stages/steps.go"},

		optimiseKind + "/" + cue.Search: append([]string{"stages/internal/train", "estimators/gamp", solver}, run...),
	}
	for _, kind := range estimatorKinds {
		learner, scorer := "estimators/"+kind, "estimators/"+kind
		if kind == cue.IState {
			scorer = "estimators/gamp"
		}
		units[optimiseKind+"/"+kind] = append([]string{"stages/internal/train", learner}, run...)
		units[evaluateKind+"/"+kind] = append([]string{"stages/internal/measure", scorer}, run...)
		units[gradientKind+"/"+kind] = append([]string{"stages/internal/measure", learner, "estimators/gamp"}, run...)
	}
	return units
}

// isUnused reports whether a node's work does not run the code behind an import, unless that is named for it.
// Package cue only hands over parameters, which recipes list. The code that
// trains and measures imports every estimator, and calls the one that it is told to.
func isUnused(importer, imported string) bool {
	chooses := importer == "stages/internal/train" || importer == "stages/internal/measure"
	isChoice := imported == solver || slices.Contains(estimatorKinds, strings.TrimPrefix(imported, "estimators/"))
	return imported == "cue" || chooses && isChoice
}

func fingerprintsOf(code *fingerprint.Code) (all map[string]string, err error) {
	all = map[string]string{}
	for kind, units := range unitsOf() {
		if all[kind], err = code.Of(isUnused, units...); err != nil {
			return nil, err
		}
	}
	return all, nil
}
