//go:build !arm64

package kernel

// fused returns x·y + z, rounded once.
func fused(x, y, z float32) float32 { return fusedInSoftware(x, y, z) }
