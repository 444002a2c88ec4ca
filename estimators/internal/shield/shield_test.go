package shield_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/istate/istate/estimators/internal/shield"
	"github.com/istate/istate/estimators/internal/testbed"
)

func TestASetForEachCountThatTheAgentCanKeep(t *testing.T) {
	const arrows, shoot = 3, 1
	s := testbed.Must(shield.New(t.Context(), testbed.Rationed(arrows), shield.Forever))
	set := s.Sets[s.First.Set(0)]
	for left := int32(arrows); left > 0; left-- {
		if !slices.Equal(set.States, []int32{left}) || set.Lasts[shoot] != shield.Forever {
			t.Fatalf("with %d arrows the set is %+v", left, set)
		}
		set = s.Sets[set.After[shoot].Set(0)]
	}
	if set.Lasts[shoot] != 0 || !s.IsExact || s.HasTraps {
		t.Errorf("with none the set is %+v, in %+v", set, s)
	}
}

func TestThereIsATrapJustIfNoPolicyIsLegal(t *testing.T) {
	trapped := 0
	const drawn = 100
	for seed := range uint64(drawn) {
		random, steps := testbed.Random(seed), 1+int(seed%4)
		m := testbed.Forbidding(random, testbed.Model(random, testbed.Mixing, 2, true, testbed.Agent(3, 3)), 0.4)
		_, err := shield.New(t.Context(), m, steps)
		isTrapped := errors.As(err, new(*shield.TrapError))
		if hasNone := math.IsInf(testbed.BestReturn(m, steps, 1), -1); isTrapped != hasNone || err != nil && !isTrapped {
			t.Errorf("seed %d: got %v, and by trying every policy there is none: %v", seed, err, hasNone)
		}
		if isTrapped {
			trapped++
		}
	}
	if trapped < drawn/10 || trapped > drawn-drawn/10 {
		t.Errorf("%d of %d have a trap, which tests too little", trapped, drawn)
	}
}
