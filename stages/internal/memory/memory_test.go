package memory

import (
	"math"
	"testing"
)

func TestTheTightestLimitApplies(t *testing.T) {
	machine, job := Limit{Bytes: 8e9, Source: "the machine"}, Limit{Bytes: 5e9, Source: "the job"}
	mapped := Limit{Bytes: 6e9, Source: "ulimit", taken: 2e9}
	limit := tightest([]Limit{{}, machine, mapped, job})
	const want = "this needs about 4 GB of memory, and 3.6 GB is available (ulimit is 6 GB)"
	if err := limit.Admit("this", 4e9); err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
	if got := limit.Holds(1e9, 8); got != 3 || limit.Admit("this", 0) != nil {
		t.Errorf("it holds %d", got)
	}
}

func TestOf(t *testing.T) {
	if got := Of(1e9).Available(); got != 1e9 {
		t.Errorf("%d is available", got)
	}
	for _, none := range []int64{0, math.MaxInt64} {
		if err := Of(none).Admit("this", 1e30); err != nil {
			t.Error(err)
		}
	}
}

func TestASlurmJobHasItsOwnLimit(t *testing.T) {
	for want, variables := range map[int64]map[string]string{
		0:          {"SLURM_MEM_PER_NODE": "0", "SLURM_CPUS_ON_NODE": "4"},
		2048 << 20: {"SLURM_MEM_PER_NODE": "2048", "SLURM_CPUS_ON_NODE": "4"},
		2000 << 20: {"SLURM_MEM_PER_CPU": "500", "SLURM_CPUS_ON_NODE": "4"},
	} {
		if got := slurmLimit(func(name string) string { return variables[name] }); got.Bytes != want {
			t.Errorf("%v gives %d bytes, want %d", variables, got.Bytes, want)
		}
	}
}
