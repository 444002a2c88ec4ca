// Package memory finds the limit on this process's memory, and keeps work within it.
package memory

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"strconv"
	"sync"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/dustin/go-humanize"
	system "github.com/pbnjay/memory"
)

// A Limit bounds the memory of the process. The zero value is no limit.
type Limit struct {
	// Bytes is the limit as it was set, and Source is what sets it.
	Bytes  int64
	Source string
	// taken is the part that the program had used up before it did any work.
	taken int64
	// resource is the one of ulimit's that it limits, if anything is taken.
	resource int
}

// Shares of a limit's room. The collector works hard from the first on, so that
// garbage never fills it. Estimates are rough, so work is admitted only up to the
// second. At the third, the process had better say why it ends than be ended by the system.
const (
	collectorShare = 0.80
	workShare      = 0.90
	fatalShare     = 0.96
	// A limit on what is mapped also counts the gaps between objects, which the collector cannot close.
	mappedCollectorShare = 0.65
)

// Current returns the tightest of the limits that apply: the machine's memory,
// that of the process's cgroup and those above it, its Slurm job's, and the process's own.
var Current = sync.OnceValue(func() Limit {
	limits := append(processLimits(), newLimit(system.TotalMemory(), "this machine's memory"), slurmLimit(os.Getenv))
	if bytes, err := memlimit.FromCgroup(); err == nil {
		limits = append(limits, newLimit(bytes, "the memory limit of this job or container"))
	}
	return tightest(append(limits, throttlingLimits(os.DirFS("/"))...))
})

// slurmLimit returns what Slurm has granted this job on this node. Many clusters enforce that without a cgroup, by ending the job.
func slurmLimit(getenv func(string) string) Limit {
	number := func(name string) uint64 {
		n, _ := strconv.ParseUint(getenv(name), 10, 31) // If it is not set, it is 0, which is no limit.
		return n
	}
	perCPU := number("SLURM_MEM_PER_CPU") * cmp.Or(number("SLURM_CPUS_ON_NODE"), number("SLURM_CPUS_PER_TASK"), 1)
	return newLimit(min(cmp.Or(number("SLURM_MEM_PER_NODE"), perCPU), 1<<40)<<20, "the memory of this Slurm job")
}

func newLimit(bytes uint64, source string) Limit {
	return Limit{Bytes: int64(min(bytes, math.MaxInt64)), Source: source}
}

func tightest(limits []Limit) (tightest Limit) {
	for _, limit := range limits {
		if limit.Bytes > 0 && (tightest.Bytes == 0 || limit.room() < tightest.room()) {
			tightest = limit
		}
	}
	return tightest
}

// Of returns the limit under which so many bytes are available for work. If that is not positive, there is none.
func Of(available int64) Limit {
	switch current := Current(); {
	case available == current.Available():
		return current
	case available <= 0 || available == math.MaxInt64:
		return Limit{}
	default:
		return Limit{Bytes: int64(min(math.Ceil(float64(available)/workShare), 1<<62))}
	}
}

func (l Limit) room() int64 { return max(l.Bytes-l.taken, 2) }

func (l Limit) share(share float64) int64 { return int64(share * float64(l.room())) }

// Available returns the bytes that work may use, or 0 if there is no limit.
func (l Limit) Available() int64 {
	if l.Bytes == 0 {
		return 0
	}
	return l.share(workShare)
}

// Holds returns how many pieces of work of a given size fit at once, up to most.
func (l Limit) Holds(bytes float64, most int) int {
	if l.Bytes == 0 {
		return most
	}
	return int(min(float64(l.Available())/bytes, float64(most)))
}

// Admit returns an error that names the size and the limit, if work of a given size does not fit.
func (l Limit) Admit(what string, bytes float64) error {
	if l.Holds(bytes, 1) == 1 {
		return nil
	}
	return fmt.Errorf("%s needs about %s of memory, and %s", what, humanize.SIWithDigits(bytes, 1, "B"), l.describe())
}

func (l Limit) describe() string {
	text := humanize.SIWithDigits(float64(l.Available()), 1, "B") + " is available"
	if l.Source != "" {
		text += fmt.Sprintf(" (%s is %s)", l.Source, humanize.SIWithDigits(float64(l.Bytes), 1, "B"))
	}
	return text
}
