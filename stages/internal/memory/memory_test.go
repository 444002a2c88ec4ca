package memory

import (
	"math"
	"path"
	"testing"
	"testing/fstest"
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

func TestMemoryHighIsALimit(t *testing.T) {
	const whole = "30 23 0:26 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n"
	for name, c := range map[string]struct {
		memberships, mounts string
		high                map[string]string
		want                int64
	}{
		"of the group itself": {"0::/job/step\n", whole, map[string]string{"job/step": "500\n", "job": "max\n"}, 500},
		"of one above it":     {"4:cpu:/x\n0::/job/step\n", whole, map[string]string{"job/step": "900\n", "job": "700\n", "other": "1\n"}, 700},
		"in a container":      {"0::/box/a\n", "30 23 0:26 /box /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n", map[string]string{".": "800\n", "a": "max\n"}, 800},
		"nowhere":             {"0::/job\n", whole, map[string]string{"job": "max\n"}, 0},
		"without cgroup v2":   {"4:memory:/job\n", "36 32 0:33 / /sys/fs/cgroup rw - cgroup cgroup rw,memory\n", map[string]string{"job": "5\n"}, 0},
	} {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(c.memberships)}, "proc/self/mountinfo": {Data: []byte(c.mounts)}}
		for group, text := range c.high {
			root[path.Join("sys/fs/cgroup", group, "memory.high")] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := tightest(throttlingLimits(root)).Bytes; got != c.want {
			t.Errorf("%s: %d bytes, want %d", name, got, c.want)
		}
	}
}
