package stages

import (
	"context"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/stages/internal/gather"
	"github.com/istate/istate/stages/internal/nodes"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/publish"
)

type (
	// An Origin is how a spec was asked for, so that it can be loaded again: the Spec's path or
	// "paper", its Settings, the experiments that were Only wanted, and istate's Version.
	Origin = publish.Origin
	// A Manifest says what a results folder holds and where it came from.
	Manifest = publish.Manifest
	// A Machine is where results were assembled. Cached runs may come from another.
	Machine = gather.Machine
)

// ReadManifest reads the manifest of a results folder.
func ReadManifest(out string) (*Manifest, error) { return publish.ReadManifest(out) }

// ReadTable reads "runs", "curves" or a table of the spec from a results folder.
func ReadTable(out, name string) (*artifacts.Table, error) { return publish.ReadTable(out, name) }

// IsTraining reports whether a record holds part of a run, as opposed to what is made from runs.
func IsTraining(r *artifacts.Record) bool { return nodes.IsTraining(r) }

// ExportBundle writes the cached runs of some projects to a file, or every run if none is given, and returns how many records that is.
//
// It replaces an earlier bundle. It refuses, with an [InputError], a path that a project reads or that holds some
// other kind of file, unless its name ends in .zip: that one is set aside, and notify is told.
func ExportBundle(ctx context.Context, store *artifacts.Store, path string, notify func(message string), projects ...*Project) (int, error) {
	var planned []*plan.Project
	for _, p := range projects {
		planned = append(planned, p.planned)
	}
	return publish.Bundle(ctx, store, path, planned, notify)
}
