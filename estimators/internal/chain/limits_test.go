package chain

import (
	"strings"
	"testing"

	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

func TestOffsetsPastThirtyTwoBitsAreRefused(t *testing.T) {
	random := testbed.Random(0)
	team := []models.Agent{testbed.Agent(2, 2), testbed.Agent(2, 2), testbed.Agent(2, 2)}
	w := newSubmodel(testbed.Model(random, testbed.Mixing, 2, false, team...))
	if err := checkOffsets(w, testbed.Policy(random, team, models.Sampled, 3, 2)); err != nil {
		t.Error(err)
	}
	if err := checkOffsets(w, testbed.Policy(random, team, models.Sampled, 2000, 1)); err == nil || !strings.Contains(err.Error(), "2147483647") {
		t.Errorf("8e9 joint I-states gave %v", err)
	}
	if checkBlocks(100, 4, 1000) != nil || checkBlocks(1000, 4, 1000) == nil {
		t.Error("the limit on dense blocks is not between 4e8 and 4e9")
	}
}
