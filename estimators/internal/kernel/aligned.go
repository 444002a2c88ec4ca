package kernel

import "unsafe"

const cacheLine = 64

// Aligned returns a zeroed slice that starts on a cache line, so that no vector
// load straddles two. It is for speed only: kernels accept any slice.
func Aligned[T int32 | float32 | float64](n int) []T {
	size := int(unsafe.Sizeof(T(0)))
	s := make([]T, n+cacheLine/size)
	skip := int(-uintptr(unsafe.Pointer(&s[0]))%cacheLine) / size
	return s[skip:][:n:n]
}
