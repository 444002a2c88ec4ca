package publish

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/reports"
)

// ReadTable reads "runs", "curves" or a table of the spec from a results folder.
func ReadTable(dir, name string) (*artifacts.Table, error) {
	if name == "runs" || name == "curves" {
		table, err := readArrow(filepath.Join(dir, name+".arrow"))
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s holds no results; run a spec first, or give --out", dir)
		}
		return table, err
	}
	tables := filepath.Join(dir, "tables")
	for _, file := range reports.FileNames(name) {
		if table, err := readArrow(filepath.Join(tables, file+".arrow")); !errors.Is(err, fs.ErrNotExist) {
			return table, err
		}
	}
	known, _ := fs.Glob(os.DirFS(tables), "*.arrow") // The pattern is valid.
	for i := range known {
		known[i] = strings.TrimSuffix(known[i], ".arrow")
	}
	return nil, cue.Unknown("table", name, append(known, "runs", "curves"))
}

func readArrow(path string) (*artifacts.Table, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	t, err := artifacts.ReadArrow(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}
