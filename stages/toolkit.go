// Package stages runs specs, and does the work on a single model that needs none.
// A spec becomes the nodes of a pipeline, and their results become files:
//
//	cells → model → optimise → evaluate → results → tables → report
//
// [Prepare] starts on a spec, and [LoadTask] on a model.
// A [Toolkit] does the same with kinds of your own.
package stages

import (
	"cmp"
	"embed"
	"io/fs"
	"os"
	"runtime"
	"runtime/debug"
	"sync"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/internal"
	"github.com/istate/istate/models"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/fingerprint"
	"github.com/istate/istate/stages/internal/gather"
	"github.com/istate/istate/stages/internal/memory"
	"github.com/istate/istate/stages/internal/nodes"
	"github.com/istate/istate/stages/internal/subprocess"
)

// Kinds lists Estimators, Optimizers, Worlds and model Formats.
// They are lists of [estimators.Kind], optimize.Kind, worlds.Kind and [models.Format].
type Kinds = catalog.Kinds

// A Toolkit is istate's own kinds with any others. This package's functions use one with no others.
// It is safe for concurrent use.
type Toolkit struct{ kinds *catalog.Catalog }

// NewToolkit checks some kinds, and adds them to istate's own.
func NewToolkit(more ...Kinds) (*Toolkit, error) {
	all := catalog.Join(append([]Kinds{ownKinds}, more...)...)
	kinds, err := catalog.New(all, ownCode(), gather.FixedColumns())
	if err != nil {
		return nil, err
	}
	return &Toolkit{kinds}, nil
}

var standard = sync.OnceValue(func() *Toolkit {
	toolkit, err := NewToolkit()
	if err != nil {
		panic(err) // A test makes sure of istate's own kinds.
	}
	return toolkit
})

// Language returns the means to load specs that use the toolkit's kinds.
func (t *Toolkit) Language() *cue.Language { return t.kinds.Language }

// Fingerprint identifies all the code that runs are made by.
// A worker's must equal its coordinator's.
func (t *Toolkit) Fingerprint() string { return t.kinds.WorkerCode() }

// Fingerprint is [Toolkit.Fingerprint] for istate's own kinds.
func Fingerprint() string { return standard().Fingerprint() }

// Rebuilder returns the function with which a worker's engine turns descriptions back into nodes.
func (t *Toolkit) Rebuilder(engine *pipeline.Engine) func(description []byte) ([]*pipeline.Node, error) {
	return nodes.NewReceiver(t.kinds, engine.Store, cmp.Or(engine.Jobs, runtime.GOMAXPROCS(0)), memory.Of(engine.Memory)).Receive
}

// Rebuilder is [Toolkit.Rebuilder] for istate's own kinds.
func Rebuilder(engine *pipeline.Engine) func(description []byte) ([]*pipeline.Node, error) {
	return standard().Rebuilder(engine)
}

//go:embed *
var sources embed.FS

// ownCode returns this program's sources and build, from which cache keys take their fingerprints.
func ownCode() *fingerprint.Code {
	build, known := debug.ReadBuildInfo()
	if !known {
		build = &debug.BuildInfo{GoVersion: runtime.Version()}
	}
	return &fingerprint.Code{
		Module: "github.com/istate/istate", Build: build,
		Folders: map[string]fs.FS{
			"artifacts": artifacts.Sources, "cue": cue.Sources, "estimators": estimators.Sources,
			"internal": internal.Sources, "models": models.Sources, "reports": reports.Sources, "stages": sources,
		},
		HashProgram: sync.OnceValue(func() string {
			self, _ := os.Executable() // Where that fails, so does all else that could tell.
			return subprocess.HashProgram(self)
		}),
	}
}
