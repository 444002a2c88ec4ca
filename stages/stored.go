package stages

import (
	"context"
	"os"
	"path/filepath"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/stages/internal/folder"
	"github.com/istate/istate/stages/internal/gather"
	"github.com/istate/istate/stages/internal/nodes"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/publish"
)

type (
	// An Origin is how a spec was asked for, so that it can be loaded again:
	// its path as Spec, its Settings and Only.
	Origin = publish.Origin
	// A Manifest says what a results folder holds and where it came from.
	// It is the folder's manifest.json.
	Manifest = publish.Manifest
	// A Machine is where results were assembled. Cached runs may come from another.
	Machine = gather.Machine
)

// ReadManifest reads the manifest of a results folder.
func ReadManifest(out string) (*Manifest, error) { return publish.ReadManifest(out) }

// ReadTable reads "runs", "curves" or a table of the spec from a results folder.
func ReadTable(out, name string) (*artifacts.Table, error) { return publish.ReadTable(out, name) }

// Drafts returns the path of the folder in which [Task.Solve] and [Task.Learn] keep
// their best controllers while they work on a results folder, or "" if it holds none.
// A process that is killed leaves its own there.
func Drafts(out string) string {
	dir := filepath.Join(out, folder.Unfinished)
	if entries, _ := os.ReadDir(dir); len(entries) == 0 {
		return ""
	}
	return dir
}

// IsTraining reports whether a record holds part of a run, as opposed to what is made from runs.
func IsTraining(r *artifacts.Record) bool { return nodes.IsTraining(r) }

// ExportBundle writes the cached runs of some projects to a file, or every run if none is given,
// and returns how many records that is.
//
// It replaces an earlier bundle. It refuses, with an [InputError],
// a path that a project reads or that holds some other kind of file, unless its name ends in .zip:
// that one is set aside, and notify is told.
func ExportBundle(ctx context.Context, store *artifacts.Store, path string, notify func(message string), projects ...*Project) (int, error) {
	var planned []*plan.Project
	for _, p := range projects {
		planned = append(planned, p.planned)
	}
	records, err := publish.Bundle(ctx, store, path, planned, notify)
	return records, classified(err)
}
