package publish

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/stages/internal/folder"
	"github.com/istate/istate/stages/internal/gather"
)

const (
	manifestFile   = "manifest.json"
	manifestFormat = 1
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
	Machine gather.Machine    `json:"machine"`
	// Files holds the SHA-256 of each file written.
	Files map[string]string `json:"files"`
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

func (m *Manifest) encode() ([]byte, error) { return json.MarshalIndent(m, "", "\t") }

// relativeTo returns the origin as a manifest in a given folder holds it.
func (o Origin) relativeTo(out string) Origin {
	if whole, err := filepath.Abs(out); err == nil && filepath.IsAbs(o.Spec) {
		if relative, err := filepath.Rel(whole, o.Spec); err == nil {
			o.Spec = "./" + filepath.ToSlash(relative)
		}
	}
	return o
}

// Vouch lists what a folder's manifest says that a run wrote. That is all
// there is to go by if the folder has no ledger, as when it was copied without its hidden files.
func Vouch(out string) func(listed func(name string) bool) []folder.Entry {
	return func(listed func(name string) bool) (entries []folder.Entry) {
		if listed(manifestFile) {
			return nil
		}
		m, err := ReadManifest(out)
		if err != nil {
			return nil
		}
		for name, sha256 := range m.Files {
			entries = append(entries, folder.Entry{Name: name, SHA256: sha256, Owner: runOwner})
		}
		// The manifest itself is ours if it reads back as we would write it.
		if data, err := m.encode(); err == nil && len(m.Files) > 0 {
			entries = append(entries, folder.Entry{Name: manifestFile, SHA256: artifacts.Hash(data).String(), Owner: runOwner})
		}
		return entries
	}
}
