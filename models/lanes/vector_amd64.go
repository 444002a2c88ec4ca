package lanes

const hasAssembly = true

// stepVector steps the lanes of whole blocks, and returns how many it stepped.
func (m *Machine) stepVector(random *Random, states, inputs, outputs, slots []int32) int {
	blocks := len(states) / blockLanes
	switch {
	case blocks == 0 || random.path == Portable:
		return 0
	case random.path == AVX512:
		aimAVX512(m, &random.blocks[0], blocks, &states[0], &inputs[0])
		drawAVX512(m, &random.blocks[0], blocks, &states[0], &outputs[0], &slots[0])
	default:
		aimAVX2(m, &random.blocks[0], blocks, &states[0], &inputs[0])
		drawAVX2(m, &random.blocks[0], blocks, &states[0], &outputs[0], &slots[0])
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
func aimAVX2(m *Machine, random *block, blocks int, states, inputs *int32)

//go:noescape
func aimAVX512(m *Machine, random *block, blocks int, states, inputs *int32)

//go:noescape
func drawAVX2(m *Machine, random *block, blocks int, states, outputs, slots *int32)

//go:noescape
func drawAVX512(m *Machine, random *block, blocks int, states, outputs, slots *int32)

//go:noescape
func uniformAVX2(random *block, blocks int, to *float32)
