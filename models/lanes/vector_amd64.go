package lanes

import "golang.org/x/sys/cpu"

func vectorPaths() []Path {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return nil
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL:
		return []Path{AVX2, AVX512}
	default:
		return []Path{AVX2}
	}
}

func (m *Machine) stepBlocks(random *Random, states, inputs, outputs, slots *int32) {
	if random.path == AVX512 {
		stepAVX512(m, random, states, inputs, outputs, slots)
	} else {
		stepAVX2(m, random, states, inputs, outputs, slots)
	}
}

//go:noescape
func stepAVX2(m *Machine, random *Random, states, inputs, outputs, slots *int32)

//go:noescape
func stepAVX512(m *Machine, random *Random, states, inputs, outputs, slots *int32)
