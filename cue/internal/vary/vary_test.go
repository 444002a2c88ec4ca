package vary_test

import (
	"strings"
	"testing"

	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/evaluate"
	"github.com/istate/istate/cue/internal/passtest"
	"github.com/istate/istate/cue/internal/tree"
	"github.com/istate/istate/cue/internal/vary"
)

const withParams = `import "list"
params: {
	size:  *2 | int & <=100
	twice: 2 * size
	slip:  *0.1 | number
	warm:  false
	rates: {first: 0.5, second: 1}
}
_shared: degree: params.size
experiments: a: {
	problem: {builtin: "pentagon", maze: forward: stay: params.slip}
	controller: _shared & {istates: params.twice}
	optimizer: quadratic: params.rates.first
	if params.warm {controller: spread: 1}
	seeds: list.Range(0, params.twice, 1)
}`

func writtenCell(spec *evaluate.Spec) cell.Cell {
	whole := tree.At(spec.Whole, "experiments", "a")
	return passtest.Must(spec.Checker.Cell(whole, passtest.Must(whole.MarshalJSON())))
}

// cellAt returns the cell at a point, which is a struct of params.
func cellAt(spec *evaluate.Spec, variants *vary.Variants, point string) (cell.Cell, error) {
	values := passtest.Must(spec.Checker.Written("params", spec.Checker.Schema.Context.CompileString(point)))
	return variants.Experiment("a", writtenCell(spec)).CellAt(values)
}

func encoded(c cell.Cell) string { return string(passtest.Must(c.Encode())) }

func TestAVariantIsTheSpecEvaluatedWhole(t *testing.T) {
	// The second has defaults of its own for a cell.
	withSchema := strings.Replace(cell.Standard.Schema(), `import "math"`, `import ("math", "list")`, 1)
	for _, text := range []string{withParams, withSchema + "\n#Spec" + strings.TrimPrefix(withParams, `import "list"`)} {
		spec := passtest.Evaluated(text)
		for point, settings := range map[string]string{
			"{}":                  "",
			"size: 3, warm: true": "params.size=3 params.warm=true",
			"twice: 7":            "params.twice=7",
			"slip: 0.3":           "params.slip=0.3",
			"rates: first: 2":     "params.rates.first=2",
		} {
			got := encoded(passtest.Must(cellAt(spec, vary.New(spec), point)))
			if want := encoded(writtenCell(passtest.Evaluated(text, strings.Fields(settings)...))); got != want {
				t.Errorf("at %s\n got %s\nwant %s", point, got, want)
			}
		}
	}
}

func TestAFaultyVariantGivesTheWrittenCell(t *testing.T) {
	spec := passtest.Evaluated(withParams)
	for point, want := range map[string]string{
		"slip: 2":    "a.cue:11:48: experiments.a.problem.maze.forward.stay: 2 is not allowed",
		"twice: 1e9": "a.cue:15:9: this makes 1000000000 values",
	} {
		c, err := cellAt(spec, vary.New(spec), point)
		passtest.Fails(t, point, err, want)
		if encoded(c) != encoded(writtenCell(spec)) {
			t.Errorf("%s gave %s", point, encoded(c))
		}
	}
}

func TestOtherFieldsFollowTheSweptParams(t *testing.T) {
	spec := passtest.Evaluated(withParams)
	variants, twice := vary.New(spec), passtest.Must(spec.Checker.Parameter("params.twice"))
	larger, slippery := passtest.Must(cellAt(spec, variants, "size: 3")), passtest.Must(cellAt(spec, variants, "slip: 0.2"))
	if !variants.Changes(&larger, "experiments", "a", "seeds") || variants.Changes(&slippery, "experiments", "a", "seeds") {
		t.Error("the seeds should follow the size alone")
	}
	variants.Finish([]*cell.Parameter{twice})
	if twice.Get(&larger).Number != 6 || twice.Get(&slippery).Number != 4 || !twice.Whole {
		t.Errorf("twice is %v and %v, and whole: %v", twice.Get(&larger), twice.Get(&slippery), twice.Whole)
	}
}
