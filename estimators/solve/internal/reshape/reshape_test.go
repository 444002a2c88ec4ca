package reshape

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

func TestMovesThatComeTogetherAddUp(t *testing.T) {
	var r row
	for _, chance := range []float64{0.1, 0.25, 0.4} {
		r.add(7, math.Log(chance))
	}
	if len(r.choices) != 1 || math.Abs(math.Exp(r.logits[0])-0.75) > 1e-12 {
		t.Errorf("got %+v, want one choice with the chance 0.75", r)
	}
}

func TestTheLikeliestIsDeterministicAndItsTremblingIsNot(t *testing.T) {
	policy := Random([]models.Agent{testbed.Agent(3, 2)}, 4, testbed.Random(0))
	sure := Likeliest(policy)
	if IsDeterministic(policy) || !IsDeterministic(sure) || IsDeterministic(Trembling(sure)) {
		t.Fatal("only the likeliest should be deterministic")
	}
	for y, rows := range policy.Controllers[0].Theta {
		for h, logits := range rows {
			if got, want := floats.MaxIdx(sure.Controllers[0].Theta[y][h]), floats.MaxIdx(logits); got != want {
				t.Errorf("observation %d, I-state %d: it takes action %d, want %d", y, h, got, want)
			}
		}
	}
}
