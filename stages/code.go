package stages

import (
	"embed"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/fingerprint"
)

//go:embed *.go internal
var sources embed.FS

var estimatorKinds = []string{cue.GAMP, cue.IState, cue.Exp, cue.Belief}

const solver = "estimators/solve"

// learnerOf names the code that trains a cell.
func learnerOf(c *cue.Cell) string {
	if c.Optimizer.Kind == cue.Search || c.Controller.Distil || c.Controller.Grow > 0 {
		return cue.Search
	}
	return c.Estimator.Kind
}

// fingerprints returns the fingerprint of the code behind each kind of node.
// Those that use an estimator are named "kind/estimator", and leave out the others.
var fingerprints = sync.OnceValue(func() map[string]string {
	code := &fingerprint.Code{Module: "github.com/istate/istate", Folders: map[string]fs.FS{
		"artifacts": artifacts.Sources, "cue": cue.Sources, "estimators": estimators.Sources,
		"models": models.Sources, "reports": reports.Sources, "stages": sources,
	}}
	// Package cue only hands over parameters, which recipes list, and pipeline only schedules.
	plumbing := func(pkg string) bool { return pkg == "cue" || strings.HasPrefix(pkg, "pipeline") }
	choosing := func(pkg string) bool {
		return plumbing(pkg) || pkg == solver || slices.Contains(estimatorKinds, strings.TrimPrefix(pkg, "estimators/"))
	}
	own := code.Of(func(string) bool { return true }, "stages")
	all := map[string]string{
		modelKind:   code.Of(plumbing, "stages/internal/build") + own,
		resultsKind: code.Of(plumbing, "artifacts") + own,
		exhibitKind: code.Of(plumbing, "stages/internal/exhibit") + own,
		tableKind:   code.Of(plumbing, "reports"),
	}
	all[optimiseKind+"/"+cue.Search] = code.Of(choosing, "stages/internal/train", "estimators/gamp", solver)
	for _, kind := range estimatorKinds {
		learner, scorer := "estimators/"+kind, "estimators/"+kind
		if kind == cue.IState {
			scorer = "estimators/gamp"
		}
		all[optimiseKind+"/"+kind] = code.Of(choosing, "stages/internal/train", learner)
		all[evaluateKind+"/"+kind] = code.Of(choosing, "stages/internal/measure", scorer)
		all[gradientKind+"/"+kind] = code.Of(choosing, "stages/internal/measure", learner, "estimators/gamp")
	}
	return all
})
