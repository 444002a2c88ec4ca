// Package publish puts a project's results in a folder, with their manifest, and reads them back.
package publish

import (
	"context"

	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/folder"
	"github.com/istate/istate/stages/internal/gather"
	"github.com/istate/istate/stages/internal/plan"
)

// runOwner owns all that specs write: a folder holds the results of one spec.
const runOwner = "run"

// A Target is a results folder that a project has to itself.
type Target struct {
	*folder.Folder
	dir     string
	project *plan.Project
}

// Claim checks that a folder can be written, and waits for any other command that has it.
// Notify is told of the wait, and later of what is set aside or removed.
func Claim(ctx context.Context, p *plan.Project, dir string, notify func(message string)) (*Target, error) {
	busy := make(chan struct{}, p.Cores()-1)
	claimed, err := folder.Claim(ctx, dir, folder.Options{
		Inputs: p.Inputs.Paths(), Subfolders: []string{folder.Controllers, "tables", "figures", "exhibits", "steps"},
		Notify: notify, Parallel: func(n int, task func(i int)) { pipeline.Share(busy, n, task) },
	})
	if err != nil {
		return nil, err
	}
	return &Target{Folder: claimed, dir: dir, project: p}, nil
}

// Publish brings the folder up to date with the project's outputs. It returns the path of
// the folder to which an earlier spec's controllers moved, or "" if none did.
func (t *Target) Publish(ctx context.Context, outputs *gather.Outputs, origin Origin) (earlier string, err error) {
	gathered, err := outputs.Files()
	if err != nil {
		return "", err
	}
	p := t.project
	manifest := &Manifest{
		Format: manifestFormat, Origin: origin.relativeTo(t.dir), Spec: p.Spec.Resolved,
		Inputs: p.Inputs.Digests(), Code: p.Kinds.Fingerprints(), Machine: gather.ThisMachine(), Files: map[string]string{},
	}
	var files []folder.File
	for _, file := range gathered {
		read := func() ([]byte, error) { return p.Engine.Store.Read(file.Stored) }
		files = append(files, folder.File{Name: file.Name, Digest: file.Stored.Digest, Mode: file.Mode, Read: read})
		manifest.Files[file.Name] = file.Stored.Digest.String()
	}
	data, err := manifest.encode()
	if err != nil {
		return "", err
	}
	files = append(files, folder.NewFile(manifestFile, data)) // Last, so that it never lists what is not there.
	sweep := &folder.Sweep{Captions: []string{gather.ReportFile, gather.RunsCSV, manifestFile}}
	written, err := t.Write(ctx, folder.Result{Owner: runOwner, Files: files, Sweep: sweep, Vouch: Vouch(t.dir)})
	return written.Earlier, err
}
