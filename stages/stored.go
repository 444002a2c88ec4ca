package stages

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/stages/internal/folder"
	"github.com/istate/istate/stages/internal/nodes"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/publish"
)

// An Origin is how a spec was asked for, so that it can be loaded again.
type Origin struct {
	// Spec is a path, or "paper" for the embedded spec. In a manifest it is relative to the results, so that the two can move.
	Spec     string   `json:"spec"`
	Settings []string `json:"set,omitempty"`
	Only     []string `json:"only,omitempty"`
	// Version is istate's.
	Version string `json:"version"`
}

// A Manifest says what a results folder holds and where it came from.
type Manifest struct {
	Format int             `json:"format"`
	Origin Origin          `json:"origin"`
	Spec   json.RawMessage `json:"spec"`
	// Inputs holds the SHA-256 of each file that the spec names; a model or a controller is first decoded to UTF-8.
	Inputs map[string]string `json:"inputs"`
	// Code holds the fingerprint of each kind of work.
	Code    map[string]string `json:"code"`
	Machine Machine           `json:"machine"`
	// Files holds the SHA-256 of each file written.
	Files map[string]string `json:"files"`
}

// A Machine is where results were assembled. Cached runs may come from another.
type Machine struct {
	OS      string `json:"os"`
	Arch    string `json:"arch"`
	Cores   int    `json:"cores"`
	Kernels string `json:"kernels"`
	Go      string `json:"go"`
}

// ReadManifest reads the manifest of a results folder.
func ReadManifest(out string) (*Manifest, error) {
	m, err := publish.ReadManifest(out)
	if err != nil {
		return nil, err
	}
	return &Manifest{Format: m.Format, Origin: Origin(m.Origin), Spec: m.Spec, Inputs: m.Inputs, Code: m.Code, Machine: Machine(m.Machine), Files: m.Files}, nil
}

// ReadTable reads "runs", "curves" or a table of the spec from a results folder.
func ReadTable(out, name string) (*artifacts.Table, error) { return publish.ReadTable(out, name) }

// Drafts returns the path of the folder in which [Task.Solve] and [Task.Learn] keep their best controllers
// while they work on a results folder, or "" if it holds none. A process that is killed leaves its own there.
func Drafts(out string) string {
	dir := filepath.Join(out, folder.Unfinished)
	if entries, _ := os.ReadDir(dir); len(entries) == 0 {
		return ""
	}
	return dir
}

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
	records, err := publish.Bundle(ctx, store, path, planned, notify)
	return records, classified(err)
}
