package memory

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// processLimits returns the limits that ulimit sets. They count what is mapped,
// and Go maps over a gigabyte before it uses any.
func processLimits() (limits []Limit) {
	add := func(resource int, source string) {
		var set unix.Rlimit
		if unix.Getrlimit(resource, &set) == nil && set.Cur != unix.RLIM_INFINITY {
			limit := newLimit(set.Cur, source)
			limit.resource = resource
			limit.taken = mapped(resource) - inUse()
			limits = append(limits, limit)
		}
	}
	add(unix.RLIMIT_AS, "the limit on address space, ulimit -v,")
	add(unix.RLIMIT_DATA, "the limit on data, ulimit -d,")
	return limits
}

// mapped returns the bytes that count against one of ulimit's resources, or 0 without /proc.
func mapped(resource int) int64 {
	var size, data, unused int64 // in pages
	statm, _ := os.ReadFile("/proc/self/statm")
	_, _ = fmt.Sscan(string(statm), &size, &unused, &unused, &unused, &unused, &data)
	if resource == unix.RLIMIT_DATA {
		return data * int64(os.Getpagesize())
	}
	return size * int64(os.Getpagesize())
}
