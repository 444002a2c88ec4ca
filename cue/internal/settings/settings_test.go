package settings_test

import (
	"fmt"
	"strings"
	"testing"

	"cuelang.org/go/cue/cuecontext"

	"github.com/istate/istate/cue/internal/assign"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/passtest"
	"github.com/istate/istate/cue/internal/schema"
	"github.com/istate/istate/cue/internal/settings"
	"github.com/istate/istate/cue/internal/tree"
)

var files = passtest.Files(`params: {size: *2 | int, name: *"x" | string}, title: "old"`)

func read(texts ...string) (settings.List, error) {
	return settings.Read(assign.New(cell.Standard), files, texts)
}

func TestAFieldThatTakesTextNeedsNoQuotes(t *testing.T) {
	for setting, want := range map[string]string{
		"title=1+1":              `"1+1"`,
		"title=two words":        `"two words"`,
		"title=":                 `""`,
		`title="quoted"`:         `"quoted"`,
		"params.name=2e3":        `"2e3"`,
		"params.size=1+1":        "2",
		"experiments.a.label=07": `"07"`,
		`tables."a.b".by=["x"]`:  `["x"]`,
	} {
		edited := passtest.Must(read(setting)).Apply(files)
		path, _, _ := strings.Cut(setting, "=")
		got := passtest.Must(tree.At(cuecontext.New().BuildInstance(edited.Parse()), tree.Split(path)...).MarshalJSON())
		if string(got) != want {
			t.Errorf("%s gave %s, want %s", setting, got, want)
		}
	}
}

func TestParametersAndSeedsAreKeptForTheirExperiments(t *testing.T) {
	all := passtest.Must(read("seeds=1e1", "estimator.kind=exp", "experiments.b.controller={istates: 3}", "experiments.b.seeds=[7]"))
	for experiment, want := range map[string]string{"a": "10 exp", "b": "[7] exp 3"} {
		got := string(all.Seeds(experiment))
		for _, a := range all.Values(experiment) {
			got += fmt.Sprint(" ", a.Value)
		}
		if got != want {
			t.Errorf("%s has %s, want %s", experiment, got, want)
		}
	}
}

func TestFaultsNameTheirSetting(t *testing.T) {
	for setting, want := range map[string]string{
		"estimator.beta":   "write path=value",
		"estimator.beta=2": "2 is not allowed",
		"beta=0.5":         `unknown parameter "beta"; did you mean "estimator.beta"?`,
		"=1":               `unknown parameter ""`,
	} {
		_, err := read(setting)
		passtest.Fails(t, setting, err, "--set "+setting+": "+want)
	}
	_, err := settings.ReadParameters(assign.New(cell.Standard), []string{"title=a"})
	passtest.Fails(t, "a field, where there is no spec", err, `title: unknown parameter "title"`)
}

func TestOnlyASettingThatCoversAnotherReplacesIt(t *testing.T) {
	for texts, want := range map[string]bool{
		"seeds=2 seeds=3":                                 true,
		"seeds=2 seeds=2":                                 false,
		"experiments.a.seeds=2 seeds=3":                   true,
		"seeds=2 experiments.a.seeds=3":                   false,
		"estimator={beta:0.5} estimator={beta:1,steps:5}": true,
		"estimator={beta:0.5,steps:5} estimator={beta:1}": false,
	} {
		if _, got := passtest.Must(read(strings.Fields(texts)...)).Replacement(0); got != want {
			t.Errorf("in %s, the first is replaced: %v", texts, got)
		}
	}
}

func TestSettingAParamFixesAllThatItHoldsOrIsIn(t *testing.T) {
	all := passtest.Must(read("params.a.b={c: 1}"))
	for path, want := range map[string]bool{"params.a": true, "params.a.b": true, "params.a.b.c": true, "params.a.d": false} {
		if got := all.FixesParam(cell.NewParam(tree.Split(path), schema.Type{})); got != want {
			t.Errorf("%s is fixed: %v", path, got)
		}
	}
}
