package nodes_test

import (
	"math"
	"testing"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/memory"
	"github.com/istate/istate/stages/internal/nodes"
	"github.com/istate/istate/stages/internal/stagetest"
)

var spec = stagetest.OnClock(`experiments: a: {
	controller: {istates: 2, spread: 1}
	estimator: {kind: "exp", steps: 100}
	optimizer: {kind: "adam", evaluations: 2}
	score: steps: 100
	gradient: samples: 2
}`)

func keyOf(n *pipeline.Node) artifacts.Key {
	key, _ := n.Key()
	return key
}

func TestAParameterIsInTheKeysOfTheNodesThatItCanChange(t *testing.T) {
	folder := stagetest.NewFolder(t)
	before := folder.Settled(spec).Runs()[0].Nodes
	for setting, want := range map[string][3]bool{
		"experiments.a.label=b": {},
		"score.steps=200":       {false, true, false},
		"gradient.samples=3":    {false, false, true},
		"optimizer.rate=2":      {true, true, true},
		"problem.discount=0.6":  {true, true, true},
		"seeds=[1]":             {true, true, true},
	} {
		var changed [3]bool
		for i, n := range folder.Settled(spec, setting).Runs()[0].All() {
			changed[i] = keyOf(n) != keyOf(before.All()[i])
		}
		if changed != want {
			t.Errorf("%s changes training, scoring and the study: %v, want %v", setting, changed, want)
		}
	}
}

func TestRunsWithNothingRandomShareTheirNodes(t *testing.T) {
	folder := stagetest.NewFolder(t)
	runs := folder.Settled(stagetest.OnClock(`experiments: a: {optimizer: kind: "none", seeds: 2}`)).Runs()
	if keyOf(runs[0].Score) != keyOf(runs[1].Score) {
		t.Error("each seed has a key of its own")
	}
	if stored := stagetest.Must(runs[1].Read(folder.Store)); !stored.Scored || math.Abs(stored.Score.Value-1) > 1e-9 {
		t.Errorf("acting at random earns 1, and it stored %+v", stored.Score)
	}
}

func TestAWorkerMakesTheCoordinatorsNodes(t *testing.T) {
	folder := stagetest.NewFolder(t)
	run := folder.Settled(spec, "seeds=[7]").Runs()[0]
	sent := stagetest.Must(run.Train.Portable())
	folder.Write("clock.POMDP", "edited since")

	received := stagetest.Must(nodes.NewReceiver(stagetest.Kinds(), folder.Store, 1, memory.Current()).Receive(sent))
	stagetest.Fails(t, "settling them", folder.Engine().Run(t.Context(), received), "")
	for i, n := range run.All() {
		if theirs := received[1+i]; keyOf(theirs) != keyOf(n) {
			t.Errorf("its %s has another key, and the error %v", n.Kind, theirs.Err())
		}
	}
	_, err := nodes.NewReceiver(stagetest.Kinds(), folder.Store, 1, memory.Of(1)).Receive(sent)
	stagetest.Fails(t, "with no memory", err, "ask for more with --memory")
}
