package catalog

import (
	"fmt"
	"io/fs"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/stages/internal/fingerprint"
)

// The stages of work. Each is a kind of pipeline node, and names the fingerprint of its code.
const (
	Generate = "generate"
	Greet    = "greet"
	Model    = "model"
	Optimise = "optimise"
	Evaluate = "evaluate"
	Gradient = "gradient"
	Results  = "results"
	Table    = "table"
	Exhibit  = "exhibit"
	Step     = "step"
)

// The packages that the stages call on whatever the kinds.
const (
	cellPackage      = "cue/internal/cell"
	exactPackage     = "estimators/gamp"
	solvePackage     = "estimators/solve"
	runPackage       = "stages/internal/run"
	scorePackage     = "stages/internal/measure"
	simulatorPackage = "stages/internal/simulator"
	gatherPackage    = "stages/internal/gather"
)

// refining names the fingerprint of the code that distils and grows a start.
const refining = Optimise + "/" + cue.Search

// Fingerprints returns the fingerprint of each stage's code, and as "stage/name" of each kind's. The result must not be changed.
func (c *Catalog) Fingerprints() map[string]string { return c.fingerprints() }

// Code returns the fingerprint of a stage that uses no kind.
func (c *Catalog) Code(stage string) string { return c.fingerprints()[stage] }

// TrainingCode returns the fingerprint of all that trains a cell, whose kinds must have been found.
func (c *Catalog) TrainingCode(cell *cue.Cell) string {
	code := c.Code(Optimise+"/"+cell.Estimator.Kind) + c.Code("optimizer/"+cell.Optimizer.Kind)
	if cell.Controller.Distil || cell.Controller.Grow > 0 {
		code += c.Code(refining)
	}
	return code
}

// ModelCode returns the fingerprint of all that builds a cell's model. A text is told by its
// content, which a command may have yet to print, so every format has a part in reading it.
func (c *Catalog) ModelCode(cell *cue.Cell) string {
	code := c.Code(Model)
	if cell.Problem.Simulator != nil {
		return code
	}
	if cell.World() != "" || cell.Problem.Tables != nil {
		return code + c.Code("world/"+cell.World())
	}
	for _, format := range c.kinds.Formats {
		code += c.Code("format/" + format.Name)
	}
	return code
}

// WorkerCode identifies all the code that runs are made by. A worker's must equal its coordinator's.
func (c *Catalog) WorkerCode() string {
	var text []byte
	for _, name := range slices.Sorted(maps.Keys(c.fingerprints())) {
		if !slices.Contains([]string{Generate, Results, Table, Exhibit, Step}, name) {
			text = fmt.Appendln(text, name, c.Code(name))
		}
	}
	return artifacts.Hash(text).String()[:16]
}

// unitsOf lists the packages and single files behind each fingerprint.
func unitsOf(kinds Kinds, code *fingerprint.Code) map[string][]string {
	packageOf := func(value reflect.Value, source fs.FS) string {
		return code.Name(reflect.Indirect(value).Type().PkgPath(), source)
	}
	// These carry a cell's parameters to its kinds, and a run's files to and from the cache.
	parameters := []string{cellPackage, "cue/cell.go", "stages/internal/catalog/configure.go"}
	ofRun := func(units ...string) []string {
		return slices.Concat(units, parameters, []string{"stages/internal/nodes/template.go", "stages/internal/nodes/tasks.go", "stages/internal/nodes/remote.go"})
	}
	units := map[string][]string{
		Model:    append([]string{"stages/internal/problem"}, parameters...),
		Generate: {"stages/internal/subprocess", "stages/internal/generate/generate.go", "models/text.go"},
		Greet:    {simulatorPackage, "stages/internal/problem/program.go"},
		Results:  {gatherPackage, "cue"},
		Table:    {gatherPackage, "cue"},
		Exhibit:  {gatherPackage},
		Step:     {"stages/internal/subprocess", gatherPackage + "/steps.go"},
		refining: {exactPackage, solvePackage},
	}
	for _, kind := range kinds.Estimators {
		own, scorer := packageOf(estimatorValue(kind), kind.Source), exactPackage
		if kind.Scorer != nil {
			scorer = packageOf(reflect.ValueOf(kind.Scorer), nil)
		}
		units[Optimise+"/"+kind.Name] = slices.Concat(units[Optimise+"/"+kind.Name], ofRun(runPackage, own))
		units[Evaluate+"/"+kind.Name] = ofRun(scorePackage, scorer)
		units[Gradient+"/"+kind.Name] = ofRun(scorePackage, own, exactPackage)
	}
	for _, kind := range kinds.Optimizers {
		if value := optimizerValue(kind); value.IsValid() {
			units["optimizer/"+kind.Name] = []string{packageOf(value, kind.Source)}
		}
	}
	for _, kind := range kinds.Worlds {
		units["world/"+kind.Name] = []string{packageOf(reflect.ValueOf(kind.Builder), kind.Source)}
	}
	for _, format := range kinds.Formats {
		units["format/"+format.Name] = []string{packageOf(reflect.ValueOf(format.Reader), format.Source)}
	}
	return units
}

// isUnused reports whether an import leads to code that cannot change the importer's results, unless it is listed for them.
func isUnused(importer, imported string) bool {
	if importer == cellPackage { // What it imports makes the schema and words errors. A run only reads its cell.
		return true
	}
	switch imported {
	case exactPackage, solvePackage: // A run calls on these only if its cell asks.
		return importer == runPackage || importer == scorePackage
	case "cue", "stages/internal/catalog": // They hand over parameters, which recipes list.
		return true
	case "pipeline", "stages/internal/cost", "stages/internal/memory", "internal/busy": // They only schedule.
		return true
	case "stages/internal/generate", simulatorPackage: // What they make is an input, and is in keys by its content.
		return true
	case "artifacts": // It only stores, but for tables, whose files it encodes.
		return importer == "stages/internal/problem" || importer == "stages/internal/subprocess"
	default: // A program's main package may define a kind, and also start the command line.
		return imported == "stages" || strings.HasPrefix(imported, "cmd/")
	}
}

func fingerprintsOf(kinds Kinds, code *fingerprint.Code) (all map[string]string, err error) {
	all = map[string]string{}
	for name, units := range unitsOf(kinds, code) {
		if all[name], err = code.Of(isUnused, units...); err != nil {
			return nil, err
		}
	}
	return all, nil
}
