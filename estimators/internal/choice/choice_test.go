package choice

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/istate/istate/models"
)

func TestDrawsFollowTheWeights(t *testing.T) {
	const draws = 20_000
	random, weights := rand.New(rand.NewPCG(1, 2)), []float64{0, 6, 0, 1, 3, 0}
	shares := make([]float64, len(weights))
	for range draws {
		shares[ByWeight(random, weights)] += 1.0 / draws
	}
	for i, weight := range weights {
		chance := weight / 10
		if math.Abs(shares[i]-chance) > 4*math.Sqrt(chance*(1-chance)/draws) {
			t.Errorf("a chance of %v was drawn %v of the time", chance, shares[i])
		}
	}
	if got := ByWeight(random, make([]float64, 3)); got != 2 {
		t.Errorf("with no weight it drew %d, and not the last", got)
	}
}

func TestACertainChoiceLeavesTheOthersNoChance(t *testing.T) {
	row := []float64{900, -900, 3}
	MakeCertain(row, 1)
	if models.Softmax(row); !slices.Equal(row, []float64{0, 1, 0}) {
		t.Errorf("the chances are %v", row)
	}
}
