// Package stagetest gives the tests of the packages beside it some kinds, a folder with a cache,
// and a small model.
package stagetest

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"sync"
	"testing"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/exp"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/istate"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/dpomdp"
	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/models/worlds"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/fingerprint"
	"github.com/istate/istate/stages/internal/plan"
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

// Kinds returns some of istate's own. Their code is read from the module,
// three folders above a test's.
var Kinds = sync.OnceValue(func() *catalog.Catalog {
	code := &fingerprint.Code{
		Module: "github.com/istate/istate", Folders: map[string]fs.FS{},
		Build: &debug.BuildInfo{}, HashProgram: func() string { return "" },
	}
	for _, top := range []string{"artifacts", "cue", "estimators", "internal", "models", "reports", "stages"} {
		code.Folders[top] = os.DirFS(Must(filepath.Abs("../../../" + top)))
	}
	return Must(catalog.New(catalog.Kinds{
		Estimators: []estimators.Kind{gamp.Kind, istate.Kind, exp.Kind},
		Optimizers: []optimize.Kind{optimize.ConjugateGradientKind, optimize.AdamKind, optimize.None},
		Worlds:     []worlds.Kind{worlds.PentagonKind, worlds.MazeKind},
		Formats:    []models.Format{pomdpfile.Kind, dpomdp.Kind},
	}, code, nil))
})

// Clock is a model whose state flips at each step, unseen.
// The action that matches the state pays 1. So under its discount of a half,
// a controller earns 2 if it counts the steps, 4/3 if it always ticks, and 1 at random.
const Clock = `discount: 0.5
values: reward
states: even odd
actions: tick tock
observations: dark
start: even
T: * : even : odd 1
T: * : odd : even 1
O: * : * : dark 1
R: tick : even : * : * 1
R: tock : odd : * : * 1
`

// ClockModel returns [Clock], read.
func ClockModel() *models.POMDP {
	m, _, err := pomdpfile.Parse("clock", []byte(Clock))
	return Must(m, err)
}

// A Folder holds a test's spec and its cache. It starts with [Clock], as clock.POMDP.
type Folder struct {
	Dir   string
	Store *artifacts.Store

	t *testing.T
}

// NewFolder returns a folder that lasts for the test.
func NewFolder(t *testing.T) Folder {
	t.Helper()
	f := Folder{Dir: t.TempDir(), Store: Must(artifacts.Open(t.Context(), t.TempDir())), t: t}
	t.Cleanup(func() { Fails(t, "closing the cache", f.Store.Close(), "") })
	f.Write("clock.POMDP", Clock)
	return f
}

// Write adds a file, and returns its path.
func (f Folder) Write(name, text string) string {
	f.t.Helper()
	path := filepath.Join(f.Dir, name)
	Fails(f.t, "writing "+name, artifacts.WriteFile(path, []byte(text)), "")
	return path
}

// Spec loads a spec, as spec.cue.
func (f Folder) Spec(text string, settings ...string) *cue.Spec {
	return Must(Kinds().Language.Load(f.Write("spec.cue", text), settings...))
}

// Engine returns one that computes what the folder's cache lacks.
func (f Folder) Engine() *pipeline.Engine { return &pipeline.Engine{Store: f.Store} }

// Prepared returns the project of a spec, with its models built and its cells checked.
func (f Folder) Prepared(engine *pipeline.Engine, text string, settings ...string) (*plan.Project, error) {
	p := plan.New(f.Spec(text, settings...), Kinds(), engine, func(string) {})
	return p, p.Prepare(f.t.Context())
}

// Settled returns the project of a spec, with all its runs done.
func (f Folder) Settled(text string, settings ...string) *plan.Project {
	f.t.Helper()
	p := Must(f.Prepared(f.Engine(), text, settings...))
	Fails(f.t, "settling", p.Settle(f.t.Context()), "")
	return p
}

// OnClock returns a spec whose experiments are all on [Clock].
func OnClock(text string) string {
	return `experiments: [string]: problem: file: "clock.POMDP"` + "\n" + text
}

// Column returns a table's values in one column, to six digits and with spaces between.
func Column(table *artifacts.Table, name string) string {
	var values []string
	for row := range table.Rows() {
		value := table.Column(name).At(row)
		if value.Type == artifacts.Float {
			values = append(values, fmt.Sprintf("%.6g", value.Number))
		} else {
			values = append(values, value.String())
		}
	}
	return strings.Join(values, " ")
}
