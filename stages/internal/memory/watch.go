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
	for inUse() < l.share(fatalShare) {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
	}
	return fmt.Errorf("out of memory: this needs more than there is, and %s", l.describe())
}

// inUse returns the bytes that Go has from the system and cannot use again.
func inUse() int64 {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}, {Name: "/memory/classes/heap/free:bytes"},
	}
	metrics.Read(samples)
	total, released, free := samples[0].Value.Uint64(), samples[1].Value.Uint64(), samples[2].Value.Uint64()
	return int64(min(total-released-free, math.MaxInt64))
}
