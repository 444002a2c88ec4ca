package publish_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/stages/internal/gather"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/publish"
	"github.com/istate/istate/stages/internal/stagetest"
)

var spec = stagetest.OnClock(`experiments: a: {controller: spread: 1, optimizer: kind: "none", seeds: 2}
	tables: "a/b": columns: n: "count()"`)

func ignore(string) {}

func TestAManifestVouchesForEveryFile(t *testing.T) {
	folder := stagetest.NewFolder(t)
	p, out := folder.Settled(spec), filepath.Join(folder.Dir, "results")
	outputs, target := gather.New(p), stagetest.Must(publish.Claim(t.Context(), p, out, ignore))
	defer target.Release()
	stagetest.Fails(t, "computing", outputs.Compute(t.Context()), "")
	stagetest.Must(target.Publish(t.Context(), outputs, publish.Origin{Spec: filepath.Join(folder.Dir, "spec.cue")}))

	manifest := stagetest.Must(publish.ReadManifest(out))
	for name, digest := range manifest.Files {
		if artifacts.Hash(stagetest.Must(os.ReadFile(filepath.Join(out, name)))).String() != digest {
			t.Errorf("%s is not as listed", name)
		}
	}
	model := artifacts.Hash([]byte(stagetest.Clock)).String()
	if manifest.Origin.Spec != "./../spec.cue" || manifest.Inputs["clock.POMDP"] != model || manifest.Files[gather.ReportFile] == "" {
		t.Errorf("it has the origin %+v, the inputs %v and the files %v", manifest.Origin, manifest.Inputs, manifest.Files)
	}
	if got := stagetest.Column(stagetest.Must(publish.ReadTable(out, "a/b")), "n"); got != "2" {
		t.Errorf("the table counts %s", got)
	}
	_, err := publish.ReadTable(out, "rusn")
	stagetest.Fails(t, "a slip", err, `did you mean "runs"?`)
}

func TestWhatIsNotOursIsRefused(t *testing.T) {
	folder := stagetest.NewFolder(t)
	_, err := publish.ReadTable(folder.Dir, "runs")
	stagetest.Fails(t, "no results", err, "holds no results")
	folder.Write("manifest.json", `{"format": 99}`)
	_, err = publish.ReadManifest(folder.Dir)
	stagetest.Fails(t, "a later format", err, "has format 99")
}

func TestABundleHoldsOnlyItsSpecsRuns(t *testing.T) {
	folder := stagetest.NewFolder(t)
	folder.Settled(spec)
	bundle := func(name string, projects ...*plan.Project) (int, error) {
		return publish.Bundle(t.Context(), folder.Store, filepath.Join(folder.Dir, name), projects, ignore)
	}
	oneSeed := func() *plan.Project { return stagetest.Must(folder.Prepared(folder.Engine(), spec, "seeds=1")) }
	// Each run has a record of its training, and one of its score.
	if all, some := stagetest.Must(bundle("all.zip")), stagetest.Must(bundle("some.zip", oneSeed())); all-some != 2 || some < 2 {
		t.Errorf("all the runs are %d records, and one is %d", all, some)
	}
	_, err := bundle("clock.POMDP", oneSeed())
	stagetest.Fails(t, "writing over the model", err, "clock.POMDP")
}
