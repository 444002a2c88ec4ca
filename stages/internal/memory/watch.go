package memory

import (
	"context"
	"fmt"
	"math"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// Enforce tells the collector of the limit, unless $GOMEMLIMIT is lower. Then it
// watches the process until the context ends, or until memory has all but run out,
// which it returns as an error. That catches what no estimate foresaw.
func (l Limit) Enforce(ctx context.Context) error {
	if l.Bytes == 0 {
		return nil
	}
	share := collectorShare
	if l.taken > 0 {
		share = mappedCollectorShare
	}
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), l.share(share)))
	ticker := time.NewTicker(25 * time.Millisecond)
	defer ticker.Stop()
	for !l.allButSpent() {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
	}
	return fmt.Errorf("out of memory: this needs more than there is, and %s", l.describe())
}

// allButSpent reports whether the next allocations may fail.
func (l Limit) allButSpent() bool {
	total, reusable := fromSystem()
	if total-reusable >= l.share(fatalShare) {
		return true
	}
	// Each new thread maps a stack that Go does not count, so only the system knows what is left.
	// The margin holds two of those stacks and two steps of the heap.
	const margin = 24 << 20
	return l.taken > 0 && mapped(l.resource)-reusable >= l.Bytes-margin
}

// inUse returns the bytes that Go has from the system and cannot use again.
func inUse() int64 {
	total, reusable := fromSystem()
	return total - reusable
}

// fromSystem returns the bytes that Go has from the system, and the part of them that it can use again.
func fromSystem() (total, reusable int64) {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}, {Name: "/memory/classes/heap/free:bytes"},
	}
	metrics.Read(samples)
	bytes := func(i int) int64 { return int64(min(samples[i].Value.Uint64(), math.MaxInt64)) }
	return bytes(0), bytes(1) + bytes(2)
}
