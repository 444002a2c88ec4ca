//go:build !amd64

package lanes

const hasAssembly = false

func (*Machine) stepVector(*Random, *int32, *int32, *int32, *int32) int { return 0 }

func (*Random) uniformVector([]float32) int { return 0 }
