package measure

import (
	"reflect"
	"testing"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/istate"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/run"
)

// A keeper saves every checkpoint.
type keeper struct {
	resume []byte
	saved  [][]byte
}

func (*keeper) Progress(float64) {}
func (k *keeper) Resume() []byte { return k.resume }

func (k *keeper) Checkpoint(state func() ([]byte, error)) error {
	data, err := state()
	k.saved = append(k.saved, data)
	return err
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestAStudyGoesOnFromItsCheckpoints(t *testing.T) {
	kinds := must(catalog.New(catalog.Kinds{Estimators: []estimators.Kind{gamp.Kind, istate.Kind}, Worlds: []worlds.Kind{worlds.PentagonKind}, Optimizers: []optimize.Kind{optimize.ConjugateGradientKind, optimize.None}}, nil, nil))
	cell := must(cue.DefaultCell("pentagon", "estimator.kind=istate", "estimator.steps=16384", "optimizer.kind=none", "gradient.samples=4"))
	work := run.Work{Description: run.Description{Cell: &cell}, Model: must(worlds.Pentagon()), Estimator: must(kinds.Estimator(&cell))}
	study := func(host *keeper) Study {
		s, _, err := Gradient(t.Context(), work, models.UniformPolicy(work.Model.Agents()), host)
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	var whole keeper
	want := study(&whole)
	resumed := keeper{resume: whole.saved[1]}
	if got := study(&resumed); !reflect.DeepEqual(got, want) || *want.Variance == 0 || len(resumed.saved) != 1 {
		t.Errorf("the variance is %v after %d more checkpoints, want %v after 1", *got.Variance, len(resumed.saved), *want.Variance)
	}
}
