package stages

import (
	"context"

	"github.com/istate/istate/stages/internal/memory"
)

// AvailableMemory returns the bytes that this process's work may use, or 0 if that is not known.
// It is most of the tightest of the machine's memory, the process's cgroup and its ulimit.
func AvailableMemory() int64 { return memory.Current().Available() }

// WatchMemory has the garbage collector keep the process within its limit. It returns nil when the
// context ends or, if memory has all but run out before then, an error that names the limit.
func WatchMemory(ctx context.Context) error { return memory.Current().Enforce(ctx) }
