package stages

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/models/lanes"
	"github.com/istate/istate/pipeline"
)

const (
	manifestFile     = "manifest.json"
	manifestFormat   = 1
	controllerFolder = "controllers/"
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
	// Files holds the SHA-256 of each file written. No others are ever removed.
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
	path := filepath.Join(out, manifestFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var m Manifest
	if err := json.Unmarshal(data, &m); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if m.Format != manifestFormat {
		return nil, fmt.Errorf("%s has format %d, but this istate reads format %d", path, m.Format, manifestFormat)
	}
	return &m, nil
}

func (p *Project) manifest(origin Origin) *Manifest {
	path, _ := lanes.SelectedPath()
	m := &Manifest{
		Format: manifestFormat, Origin: origin, Spec: p.Spec.Resolved, Inputs: map[string]string{}, Code: fingerprints(), Files: map[string]string{},
		Machine: Machine{runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), path.String(), runtime.Version()},
	}
	for name, text := range p.files {
		m.Inputs[name] = hashOf(text)
	}
	for name, input := range p.stepInputs {
		m.Inputs[name] = hashOf(input.data)
	}
	return m
}

// publish copies the nodes' files and the runs' controllers to the results
// folder, each atomically, and leaves alone those that are already right.
func (p *Project) publish(ctx context.Context, out string, origin Origin, o *outputs) error {
	var files []artifacts.File
	for _, r := range p.runs() {
		if len(r.nodes) > 0 && r.nodes[0].Record() != nil {
			file, _ := r.nodes[0].Record().File(policyFile)
			file.Name = r.controllerPath()
			files = append(files, file)
		}
	}
	for _, n := range o.nodes() {
		folder := ""
		if i := slices.Index(o.steps, n); i >= 0 {
			folder = stepFolder(p.Spec.Steps[i].Name)
		}
		for i := 0; n.Record() != nil && i < len(n.Record().Files); i++ {
			file := n.Record().Files[i]
			if !filepath.IsLocal(file.Name) { // A record can come from another person's bundle.
				return fmt.Errorf("the cache's record of %s names the file %q, which is outside the results", n.Name, file.Name)
			}
			file.Name = folder + file.Name
			files = append(files, file)
		}
	}
	earlier, _ := ReadManifest(out) // Without one, no file is known to be ours.
	untouched := earlier.untouched(out)
	failures, busy := make([]error, len(files)), make(chan struct{}, p.jobs()-1)
	pipeline.Share(busy, len(files), func(i int) {
		if failures[i] = context.Cause(ctx); failures[i] == nil && !untouched(files[i]) {
			failures[i] = p.engine.Store.CopyTo(filepath.Join(out, files[i].Name), files[i])
		}
	})
	if i := slices.IndexFunc(failures, func(err error) bool { return err != nil }); i >= 0 {
		return failures[i]
	}

	if whole, err := filepath.Abs(out); err == nil && filepath.IsAbs(origin.Spec) {
		if relative, err := filepath.Rel(whole, origin.Spec); err == nil {
			origin.Spec = "./" + filepath.ToSlash(relative)
		}
	}
	m, folders := p.manifest(origin), map[string]bool{}
	for _, file := range files {
		m.Files[file.Name], folders[filepath.Dir(file.Name)] = file.Digest.String(), true
	}
	for folder := range folders {
		artifacts.SweepTemporaries(filepath.Join(out, folder))
	}
	data, err := json.MarshalIndent(m, "", "\t")
	path := filepath.Join(out, manifestFile)
	if err != nil || artifacts.Holds(path, artifacts.Hash(data)) {
		return err
	}
	return errors.Join(removeStale(out, earlier, m), artifacts.WriteFile(path, data))
}

// untouched returns a test of whether a controller is as the manifest lists it and older than the
// manifest. That spares reading thousands of small files; the few others are always compared.
func (m *Manifest) untouched(out string) func(artifacts.File) bool {
	written, err := os.Stat(filepath.Join(out, manifestFile))
	return func(file artifacts.File) bool {
		if m == nil || err != nil || !strings.HasPrefix(file.Name, controllerFolder) || m.Files[file.Name] != file.Digest.String() {
			return false
		}
		info, err := os.Stat(filepath.Join(out, file.Name))
		return err == nil && info.ModTime().Before(written.ModTime())
	}
}

// removeStale removes what an earlier run wrote and this one did not, unless it has been changed since.
func removeStale(out string, earlier, current *Manifest) error {
	if earlier == nil {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(earlier.Files)) {
		if _, kept := current.Files[name]; kept || !filepath.IsLocal(name) {
			continue
		}
		path := filepath.Join(out, name)
		if data, err := os.ReadFile(path); err == nil && hashOf(data) == earlier.Files[name] {
			if err := os.Remove(path); err != nil && !os.IsNotExist(err) {
				return err
			}
		}
	}
	return nil
}
