package stages

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/folder"
)

const controllerFolder = "controllers/"

// runOwner owns all that specs write: a folder holds the results of one spec.
const runOwner = "run"

// asInputError makes a folder's refusal an [InputError].
func asInputError(err error) error {
	if errors.As(err, new(folder.Refusal)) {
		return InputError{err}
	}
	return err
}

// sharing returns a way to run tasks on so many cores, the caller's among them.
func sharing(cores int) func(n int, task func(i int)) {
	busy := make(chan struct{}, cores-1)
	return func(n int, task func(i int)) { pipeline.Share(busy, n, task) }
}

// Inputs returns the paths of the files that the project reads.
func (p *Project) Inputs() []string {
	paths := slices.Clone(p.Spec.Files)
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(p.files)), slices.Sorted(maps.Keys(p.stepInputs))) {
		paths = append(paths, p.path(name))
	}
	return paths
}

func (p *Project) claim(ctx context.Context, out string) (err error) {
	p.out, err = folder.Claim(ctx, out, folder.Options{
		Inputs: p.Inputs(), Subfolders: []string{controllerFolder, "tables", "figures", "exhibits", "steps"},
		Notify: p.notify, Parallel: sharing(p.jobs()),
	})
	return asInputError(err)
}

// nameController returns the name of a run's controller in the results. If the
// spec reads the file of the usual name, as when it goes on from its own last result, it takes another.
func (p *Project) nameController(e *experiment, r *run) string {
	usual := fmt.Sprintf("%s%s.cell%d.seed%d", controllerFolder, e.fileName, r.number, r.seed)
	stem := usual
	for p.out != nil && p.out.IsInput(stem+".json") {
		stem += ".next"
	}
	if stem != usual {
		p.warnOf(e.Experiment, "controller", fmt.Sprintf("the spec reads %s.json in the results, so that stays as it is, and the new controller is %s.json", usual, stem))
	}
	return stem + ".json"
}

// publish brings the results folder up to date with the runs' controllers and the nodes' files.
func (p *Project) publish(ctx context.Context, out string, origin Origin, o *outputs) error {
	var files []folder.File
	for _, r := range p.runs() {
		if r.trainingFailure() == nil {
			stored, _ := r.nodes[0].Record().File(policyFile)
			files = append(files, p.fromCache(r.controllerPath, stored))
		}
	}
	for _, n := range o.nodes() {
		more, err := p.filesOf(n, slices.Index(o.steps, n))
		if err != nil {
			return err
		}
		files = append(files, more...)
	}
	m := p.manifest(origin.relativeTo(out))
	for _, file := range files {
		m.Files[file.Name] = file.Digest.String()
	}
	data, err := m.encode()
	if err != nil {
		return err
	}
	files = append(files, folder.NewFile(manifestFile, data))
	_, err = p.out.Write(ctx, folder.Result{Owner: runOwner, Files: files, Vouch: vouchByManifest(out)})
	return asInputError(err)
}

// filesOf returns what a node publishes. If it is a step's, stepNumber is that step's place in the spec, and else -1.
func (p *Project) filesOf(n *pipeline.Node, stepNumber int) (files []folder.File, err error) {
	if n.Record() == nil {
		return nil, nil
	}
	prefix, modes := "", stepModes{}
	if stepNumber >= 0 {
		prefix = p.stepFolder(p.Spec.Steps[stepNumber].Name)
		if modes, err = decodeModes(n.Read(p.engine.Store, modesFile)); err != nil {
			return nil, err
		}
	}
	for _, stored := range n.Record().Files {
		if stored.Name == modesFile {
			continue
		}
		if !filepath.IsLocal(stored.Name) { // A record can come from another person's bundle.
			return nil, fmt.Errorf("the cache's record of %s names the file %q, which is outside the results", n.Name, stored.Name)
		}
		file := p.fromCache(prefix+filepath.ToSlash(filepath.Clean(stored.Name)), stored)
		file.Mode = modes[stored.Name].Perm()
		files = append(files, file)
	}
	return files, nil
}

func (p *Project) fromCache(name string, stored artifacts.File) folder.File {
	return folder.File{Name: name, Digest: stored.Digest, Read: func() ([]byte, error) { return p.engine.Store.Read(stored) }}
}
