package reports

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
)

// threeRunsEach returns results in which each of some models has runs worth 1, 2 and 6.
func threeRunsEach(files ...string) Results {
	runs := &artifacts.Table{}
	number, eta := runs.Add(artifacts.Field{Name: "run", Type: artifacts.Int}), runs.Add(artifacts.Field{Name: "eta", Type: artifacts.Float})
	file := runs.Add(artifacts.Field{Name: "file", Type: artifacts.Text})
	for i := range 3 * len(files) {
		number.Append(artifacts.IntValue(i))
		eta.Append(artifacts.FloatValue([]float64{1, 2, 6}[i%3]))
		file.Append(artifacts.TextValue(files[i/3]))
	}
	return Results{Runs: runs}
}

func TestAFigureSaysWhichBandItShows(t *testing.T) {
	standardError := math.Sqrt(7.0 / 3)
	const student = 4.302652729749462 // With 2 degrees of freedom this is √(2/(0.05·1.95) - 2).
	for name, want := range map[string]struct {
		low, high float64
		words     string
	}{
		"":       {1, 6, "Band: the middle 90% of the runs."},
		"ci":     {3 - student*standardError, 3 + student*standardError, "Band: its 95% confidence interval"},
		"stderr": {3 - standardError, 3 + standardError, "Band: one standard error each way."},
		"none":   {3, 3, "Line: the mean of 3 runs.<"},
	} {
		c, err := threeRunsEach("a").chart("f", cue.Figure{Kind: "line", X: "1", Y: "eta", Band: name})
		if err != nil {
			t.Fatal(err)
		}
		drawn, err := c.render()
		p := c.series[0].points[0]
		if err != nil || p.y != 3 || math.Abs(p.low-want.low)+math.Abs(p.high-want.high) > 1e-9 || !bytes.Contains(drawn.svg, []byte(want.words)) {
			t.Errorf("%q: the point is %+v, the key %q, and the error %v", name, p, c.key, err)
		}
	}
}

func TestModelsAreCategoriesAndEachIsNamed(t *testing.T) {
	for _, count := range []int{2, 30} {
		var files, want []string
		for i := range count {
			files = append(files, fmt.Sprintf("models/grid/maze%d.95.POMDP.gz", count-i))
			want = append(want, fmt.Sprintf("maze%d.95", count-i))
		}
		c, err := threeRunsEach(files...).chart("f", cue.Figure{Kind: "line", X: "file", Y: "eta"})
		if err != nil {
			t.Fatal(err)
		}
		drawn, err := c.render()
		if err != nil || c.kind != categories || c.sideways != (count == 30) || !slices.Equal(c.x.names, want) {
			t.Fatalf("%d models: a %s chart of %q, and the error %v", count, c.kind, c.x.names, err)
		}
		for _, name := range want {
			if !bytes.Contains(drawn.svg, []byte(">"+name+"<")) {
				t.Errorf("%d models: %s has no label", count, name)
			}
		}
	}
}
