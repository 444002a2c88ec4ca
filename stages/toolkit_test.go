package stages

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
	"github.com/istate/istate/pipeline"
)

// runSpec runs a spec with a toolkit, in folders of its own, and returns its runs table.
func runSpec(t *testing.T, toolkit *Toolkit, text string) *artifacts.Table {
	t.Helper()
	store, out := must(artifacts.Open(t.Context(), t.TempDir())), t.TempDir()
	defer func() { _ = store.Close() }()
	spec := must(toolkit.Language().LoadFS("spec", fstest.MapFS{"a.cue": {Data: []byte(text)}}))
	project := must(toolkit.Prepare(t.Context(), spec, &pipeline.Engine{Store: store}))
	if result := must(project.Run(t.Context(), out, Origin{})); !result.OK() {
		t.Fatal(result.Failures)
	}
	return must(ReadTable(out, "runs"))
}

func TestBuiltinsAreTheWorldsThatGoMakes(t *testing.T) {
	for _, c := range []struct {
		arguments []string
		want      func() (*models.POMDP, error)
	}{
		{[]string{"pentagon"}, worlds.Pentagon}, {[]string{"heaven-hell"}, worlds.HeavenHell}, {[]string{"factory"}, worlds.PaperFactory},
		{[]string{"factory", "problem.factory.slip=0.3", "problem.factory.blind=0.2"}, worlds.Factory{Slip: 0.3, Blind: 0.2}.Model},
	} {
		if must(LoadTask(c.arguments[0], c.arguments[1:]...)).Model.Digest() != must(c.want()).Digest() {
			t.Errorf("%v is another model", c.arguments)
		}
	}
}

// A spy is a model-free estimator that tries to get at the model. Its value says whether it could.
type spy struct{ found float64 }

func (spy) New(world models.Simulator, _ *models.Policy, _ estimators.Setup) (estimators.Estimator, error) {
	_, hasModel := world.(interface{ States() int })
	_, hasState := world.NewWorld(nil).(interface{ State() int })
	if hasModel || hasState {
		return spy{1}, nil
	}
	return spy{-1}, nil
}

func (s spy) Estimate(_ context.Context, parameters []float64, _ uint64) (estimators.Estimate, error) {
	return estimators.Estimate{Value: s.found, Gradient: make([]float64, len(parameters))}, nil
}

func TestAModelFreeKindCannotGetTheModel(t *testing.T) {
	toolkit := must(NewToolkit(Kinds{Estimators: []estimators.Kind{{Name: "spy", ModelFree: spy{}}}}))
	runs := runSpec(t, toolkit, `experiments: a: {problem: builtin: "pentagon", estimator: kind: "spy"}`)
	if got := runs.Column("estimate").At(0).Number; got != -1 {
		t.Errorf("the spy reports %v", got)
	}
}

// A coin is a format whose files hold one number, which is what every step pays.
type coin struct{}

func (coin) Read(_ context.Context, _ string, text []byte, _ func(models.Size) error) (*models.POMDP, []string, error) {
	reward, err := strconv.ParseFloat(string(text), 64)
	if err != nil {
		return nil, nil, err
	}
	m, err := models.New(models.Definition{
		States: 1, Agents: []models.Agent{{Actions: []string{"wait"}, Observations: []string{"nothing"}}}, Discount: 1,
		Start:   func(in func(int, float64)) { in(0, 1) },
		Move:    func(_, _ int, to func(int, float64, float64)) { to(0, 1, reward) },
		Observe: func(_ int, see func(int, float64)) { see(0, 1) },
	})
	return m, nil, err
}

func TestAFormatIsChosenByItsExtension(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.COIN")
	if err := os.WriteFile(path, []byte("2.5"), 0o666); err != nil {
		t.Fatal(err)
	}
	toolkit := must(NewToolkit(Kinds{Formats: []models.Format{{Name: "coin", Extensions: []string{".coin"}, Reader: coin{}}}}))
	runs := runSpec(t, toolkit, fmt.Sprintf(`experiments: a: problem: file: %q`, path))
	if got := runs.Column("eta").At(0).Number; got != 2.5 {
		t.Errorf("the value is %v", got)
	}
}

func TestFaultyKindsAreRefused(t *testing.T) {
	for want, kinds := range map[string]Kinds{
		"give one of ModelFree and ModelBased": {Estimators: []estimators.Kind{{Name: "a"}}},
		"give a Scorer":                        {Estimators: []estimators.Kind{{Name: "a", ModelFree: spy{}, Memory: models.Expected}}},
		"must be ModelBased":                   {Estimators: []estimators.Kind{{Name: "a", ModelFree: spy{}, Exact: true}}},
		"in no cache key":                      {Estimators: []estimators.Kind{{Name: "a", ModelFree: spy{3}}}},
		"another has that name":                {Estimators: []estimators.Kind{gamp.Kind}},
		"give one of Method and Searcher":      {Optimizers: []optimize.Kind{{Name: "a"}}},
		"Rate would stay zero":                 {Optimizers: []optimize.Kind{{Name: "a", Method: optimize.Adam{}}}},
		"give a Builder":                       {Worlds: []worlds.Kind{{Name: "a"}}},
		"no other format claims":               {Formats: []models.Format{{Name: "a", Extensions: []string{".pomdp"}, Reader: coin{}}}},
	} {
		if _, err := NewToolkit(kinds); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// A program can change a cell after it has been loaded, or load it with kinds that the toolkit lacks.
func TestAnUnknownKindIsAnError(t *testing.T) {
	store := must(artifacts.Open(t.Context(), t.TempDir()))
	defer func() { _ = store.Close() }()
	for want, change := range map[string]func(*cue.Cell){
		`unknown estimator "mine"`: func(c *cue.Cell) { c.Estimator.Kind = "mine" },
		`unknown optimizer "mine"`: func(c *cue.Cell) { c.Optimizer.Kind = "mine" },
		`unknown world "mine"`:     func(c *cue.Cell) { c.Problem.Builtin = "mine" },
	} {
		spec := must(cue.LoadFS("spec", fstest.MapFS{"a.cue": {Data: []byte(`experiments: a: problem: builtin: "pentagon"`)}}))
		change(&spec.Experiments[0].Value.Cells[0])
		if _, err := Prepare(t.Context(), spec, &pipeline.Engine{Store: store}); !errors.As(err, new(InputError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
