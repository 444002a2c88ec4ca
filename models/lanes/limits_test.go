package lanes

import "testing"

func TestMachinesPastThirtyTwoBitsAreRefused(t *testing.T) {
	wide := func(int) int { return 1<<20 - 1 }
	if CheckMachine(2047, wide) != nil || CheckMachine(2048, wide) == nil {
		t.Error("the limit is not at 2^31 slots")
	}
}
