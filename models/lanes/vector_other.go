//go:build !amd64 && !arm64

package lanes

func vectorPaths() []Path { return nil }

func (*Machine) stepVector(*Random, *int32, *int32, *int32, *int32) int { return 0 }

func (*Random) uniformVector([]float32) int { return 0 }
