//go:build !linux

package memory

// processLimits returns none: macOS does not enforce ulimit on memory, and Windows has no such thing.
func processLimits() []Limit { return nil }

func mapped(int) int64 { return 0 }
