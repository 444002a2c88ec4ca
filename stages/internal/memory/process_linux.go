package memory

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// processLimits returns the limits that ulimit sets. They count what is mapped,
// and Go maps over a gigabyte before it uses any.
func processLimits() (limits []Limit) {
	var size, data, unused int64 // in pages
	statm, _ := os.ReadFile("/proc/self/statm")
	_, _ = fmt.Sscan(string(statm), &size, &unused, &unused, &unused, &unused, &data) // Without /proc, they stay 0.
	add := func(resource int, pages int64, source string) {
		var set unix.Rlimit
		if unix.Getrlimit(resource, &set) == nil && set.Cur != unix.RLIM_INFINITY {
			limit := newLimit(set.Cur, source)
			limit.taken = pages*int64(os.Getpagesize()) - inUse()
			limits = append(limits, limit)
		}
	}
	add(unix.RLIMIT_AS, size, "the limit on address space, ulimit -v,")
	add(unix.RLIMIT_DATA, data, "the limit on data, ulimit -d,")
	return limits
}
