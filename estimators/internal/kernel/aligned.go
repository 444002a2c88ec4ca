package kernel

import "unsafe"

const cacheLine = 64

// Aligned returns a zeroed slice that starts on a cache line, so that no vector
// load straddles two. It is for speed only: kernels accept any slice.
// A type that is larger than a line is left where the allocator puts it.
func Aligned[T any](n int) []T {
	var element T
	size := int(unsafe.Sizeof(element))
	s := make([]T, n+cacheLine/size)
	if size > cacheLine {
		return s
	}
	skip := int(-uintptr(unsafe.Pointer(&s[0]))%cacheLine) / size
	return s[skip:][:n:n]
}
