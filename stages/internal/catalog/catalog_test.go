package catalog_test

import (
	"testing"

	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/stagetest"
)

func TestAFormatIsChosenByExtensionUnlessTheTextIsPlainlyAnother(t *testing.T) {
	for _, c := range []struct{ path, text, want string }{
		{"a.DPOMDP.gz", "", "dpomdp"},
		{"a.POMDP", "agents: 2", "dpomdp"},
		{"a.dpomdp", "discount: 1", "POMDP"},
		{"", "agents: 2", "dpomdp"},
		{"a.txt", "", "POMDP"},
	} {
		if got := stagetest.Kinds().Format(c.path, []byte(c.text)).Name; got != c.want {
			t.Errorf("%+v is taken for %s", c, got)
		}
	}
	for name, want := range map[string]string{"a.b.POMDP.gz": "a.b", "a.txt": "a.txt"} {
		if got := stagetest.Kinds().Stem(name); got != want {
			t.Errorf("the stem of %s is %s", name, got)
		}
	}
}

func TestEachCellGetsKindsOfItsOwn(t *testing.T) {
	kinds := stagetest.Kinds()
	cells := stagetest.NewFolder(t).Spec(stagetest.OnClock(`experiments: a: {
		estimator: kind: "exp"
		optimizer: kind: "adam"
		sweep: grid: "optimizer.rate": [0.25, 4]
	}`)).Experiments[0].Value.Cells
	first, second := stagetest.Must(kinds.Optimizer(&cells[0])), stagetest.Must(kinds.Optimizer(&cells[1]))
	if first.Method.(optimize.Adam).Rate != 0.25 || second.Method.(optimize.Adam).Rate != 4 {
		t.Errorf("the methods are %+v and %+v", first.Method, second.Method)
	}
	if got := stagetest.Must(kinds.Estimator(&cells[0])).Memory; got != models.Expected {
		t.Errorf("its memory is %s", got)
	}
	if world := stagetest.Must(kinds.World(&cells[0])); world != nil {
		t.Errorf("a file has the world %v", world)
	}
	cells[0].Optimizer.Kind = "adan"
	_, err := kinds.Optimizer(&cells[0])
	stagetest.Fails(t, "a changed cell", err, `unknown optimizer "adan"; did you mean "adam"?`)
}

func TestEachMemoryHasItsScorer(t *testing.T) {
	kinds := stagetest.Kinds()
	if stagetest.Must(kinds.ScorerFor(models.Sampled)) != nil || stagetest.Must(kinds.ScorerFor(models.Expected)) == nil {
		t.Error("only sampled memory should be scored exactly")
	}
	_, err := kinds.ScorerFor(models.Belief)
	stagetest.Fails(t, "with no such estimator", err, "no estimator is known that scores policies with belief memory")
}
