package lanes

const hasAssembly = true

// stepVector steps the lanes of whole blocks, and returns how many it stepped.
func (m *Machine) stepVector(random *Random, states, inputs, outputs, slots *int32) int {
	switch {
	case len(random.aims) == 0 || random.path == Portable:
		return 0
	case random.path == AVX512:
		stepAVX512(m, random, states, inputs, outputs, slots)
	default:
		stepAVX2(m, random, states, inputs, outputs, slots)
	}
	return len(random.aims) * blockLanes
}

// uniformVector fills the lanes of whole blocks, and returns how many it filled.
func (r *Random) uniformVector(to []float32) int {
	blocks := len(to) / blockLanes
	if blocks == 0 || r.path == Portable {
		return 0
	}
	uniformAVX2(r, blocks, &to[0])
	return blocks * blockLanes
}

//go:noescape
func stepAVX2(m *Machine, random *Random, states, inputs, outputs, slots *int32)

//go:noescape
func stepAVX512(m *Machine, random *Random, states, inputs, outputs, slots *int32)

//go:noescape
func uniformAVX2(random *Random, blocks int, to *float32)
