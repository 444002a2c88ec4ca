package problem

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/cost"
	"github.com/istate/istate/stages/internal/simulator"
)

// A Source is all that a model is built from.
type Source struct {
	// Cell gives the parameters under problem.
	Cell *cue.Cell
	// If the cell names a file, Path is where that was found, and Text is its content.
	// If it names a command, Text is what that printed, and Path is what messages call that.
	Path string
	Text []byte
	// Program is nil unless the cell names a simulator, which has no model to build.
	Program *simulator.Program
}

// OutputOf returns what messages call the text that a script printed.
func OutputOf(script string) string { return "the output of " + script }

// Build makes a model. It refuses one that is too large: see [cost.AdmitModel]. Its warnings go on
// from a name, as in ": warning: ...", so that they hold for a file that is renamed.
func (s Source) Build(ctx context.Context, kinds *catalog.Catalog, exactIStates int) (*models.POMDP, []string, error) {
	admit := func(size models.Size) error { return cost.AdmitModel(size, exactIStates) }
	m, warnings, err := s.read(ctx, kinds, admit)
	if err != nil {
		return nil, nil, err
	}
	for i, warning := range warnings {
		warnings[i] = strings.TrimPrefix(warning, s.Path)
	}
	if m, err = amend(m, s.Cell.Problem); err != nil {
		return nil, nil, err
	}
	if s.Cell.Problem.Restart {
		absorbing := countAbsorbing(m)
		if absorbing == 0 {
			warnings = append(warnings, ": warning: restart has no effect, since no state is absorbing")
		}
		if m, err = restarting(m, absorbing, admit); err != nil {
			return nil, nil, err
		}
	}
	if s.Cell.Problem.Observe == "state" {
		m = m.FullyObserved()
	}
	return m, warnings, nil
}

func (s Source) read(ctx context.Context, kinds *catalog.Catalog, admit func(models.Size) error) (*models.POMDP, []string, error) {
	if s.Cell.Problem.File != "" {
		m, warnings, err := kinds.Format(s.Path, s.Text).Reader.Read(ctx, s.Path, s.Text, admit)
		if err != nil && ctx.Err() == nil && !kinds.Claims(s.Path) {
			err = cmp.Or(refuseData(s.Path), err)
		}
		return m, warnings, err
	}
	if s.Cell.Problem.Generate != nil {
		return kinds.Format("", s.Text).Reader.Read(ctx, s.Path, s.Text, admit)
	}
	if tables := s.Cell.Problem.Tables; tables != nil {
		m, err := fromTables(tables)
		return m, nil, err
	}
	world, err := kinds.World(s.Cell)
	if err != nil {
		return nil, nil, err
	} else if world == nil {
		return nil, nil, errors.New("the problem names no model")
	}
	m, err := world.Model()
	return m, nil, err
}

// refuseData returns the error for a file that no reader took, if its name says that it holds data.
func refuseData(path string) error {
	var what string
	switch strings.ToLower(filepath.Ext(path)) {
	case ".json":
		what = "JSON, such as a controller"
	case ".csv", ".tsv", ".xlsx":
		what = "a spreadsheet"
	case ".npz", ".npy", ".mat":
		what = "a file of arrays"
	default:
		return nil
	}
	return &models.FileError{File: path, Cause: "this looks like " + what +
		"; the models that istate reads are .POMDP, POMDPX and .dpomdp files; " +
		`to give a model as arrays, write them under problem: tables in a spec, ` +
		`which may be JSON ("istate schema" lists the fields)`}
}

func countAbsorbing(m *models.POMDP) (count int) {
	for state := range m.States() {
		if m.Absorbing(state) {
			count++
		}
	}
	return count
}

// restarting asks admit first, since each absorbing state gains a move to each start.
func restarting(m *models.POMDP, absorbing int, admit func(models.Size) error) (*models.POMDP, error) {
	starts := floats.Count(func(p float64) bool { return p > 0 }, m.Start())
	err := admit(models.Size{
		States: m.States(), Actions: m.Actions(), Observations: len(m.Joint().Observations),
		Transitions: m.Entries() + absorbing*m.Actions()*(starts-1),
	})
	if err != nil {
		return nil, fmt.Errorf("with restart: %w", err)
	}
	return m.Restarting()
}
