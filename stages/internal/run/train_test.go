package run

import (
	"slices"
	"testing"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/belief"
	"github.com/istate/istate/estimators/exp"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/istate"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models/worlds"
	"github.com/istate/istate/stages/internal/catalog"
)

// An eagerHost keeps a checkpoint of every iteration.
type eagerHost struct {
	resume []byte
	saved  [][]byte
}

func (*eagerHost) Progress(float64) {}
func (h *eagerHost) Resume() []byte { return h.resume }

func (h *eagerHost) Checkpoint(state func() ([]byte, error)) error {
	data, err := state()
	h.saved = append(h.saved, data)
	return err
}

func TestEveryCheckpointLeadsToTheSameBits(t *testing.T) {
	model := must(worlds.Pentagon())
	all := catalog.Kinds{
		Estimators: []estimators.Kind{gamp.Kind, istate.Kind, exp.Kind, belief.Kind}, Worlds: []worlds.Kind{worlds.PentagonKind},
		Optimizers: []optimize.Kind{optimize.ConjugateGradientKind, optimize.AdamKind, optimize.LBFGSKind, optimize.NaturalKind, optimize.None},
	}
	known := must(catalog.New(all, nil, nil))
	for _, kinds := range [][2]string{{"gamp", "cg"}, {"gamp", "lbfgs"}, {"gamp", "natural"}, {"istate", "cg"}, {"exp", "adam"}, {"belief", "adam"}} {
		cell := must(cue.DefaultCell("pentagon", "controller={istates: 3, degree: 2}", "estimator.steps=16384", "optimizer.evaluations=8",
			"estimator.kind="+kinds[0], "optimizer.kind="+kinds[1]))
		work := Work{Description: Description{Cell: &cell}, Model: model, Estimator: must(known.Estimator(&cell)), Optimizer: must(known.Optimizer(&cell))}
		train := func(host *eagerHost) []float64 {
			policy, _, err := work.Train(t.Context(), host)
			if err != nil {
				t.Fatal(err)
			}
			return policy.Parameters()
		}
		var undisturbed eagerHost
		want := train(&undisturbed)
		if len(undisturbed.saved) < 2 || slices.Max(want) == 0 && slices.Min(want) == 0 {
			t.Fatalf("%v: %d checkpoints, or nothing learnt", kinds, len(undisturbed.saved))
		}
		for i, checkpoint := range undisturbed.saved {
			if resumed := (&eagerHost{resume: checkpoint}); !slices.Equal(train(resumed), want) || len(resumed.saved) != len(undisturbed.saved)-i-1 {
				t.Errorf("%v: resuming from checkpoint %d ends elsewhere, or begins again", kinds, i)
			}
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
