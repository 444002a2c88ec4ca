package lanes

const hasAssembly = true

// stepVector steps the lanes of whole blocks, and returns how many it stepped.
func (m *Machine) stepVector(random *Random, states, inputs, outputs, slots []int32) int {
	blocks := len(states) / blockLanes
	switch {
	case blocks == 0 || random.path == Portable:
		return 0
	case random.path == AVX512:
		stepAVX512(m, &random.blocks[0], blocks, &states[0], &inputs[0], &outputs[0], &slots[0])
	default:
		stepAVX2(m, &random.blocks[0], blocks, &states[0], &inputs[0], &outputs[0], &slots[0])
	}
	return blocks * blockLanes
}

// uniformVector fills the lanes of whole blocks, and returns how many it filled.
func (r *Random) uniformVector(to []float32) int {
	blocks := len(to) / blockLanes
	if blocks == 0 || r.path == Portable {
		return 0
	}
	uniformAVX2(&r.blocks[0], blocks, &to[0])
	return blocks * blockLanes
}

//go:noescape
func stepAVX512(m *Machine, random *block, blocks int, states, inputs, outputs, slots *int32)

//go:noescape
func stepAVX2(m *Machine, random *block, blocks int, states, inputs, outputs, slots *int32)

//go:noescape
func uniformAVX2(random *block, blocks int, to *float32)
