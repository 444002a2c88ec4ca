//go:build amd64 || arm64

package lanes

// stepVector steps the lanes of whole blocks, and returns how many it stepped.
func (m *Machine) stepVector(random *Random, states, inputs, outputs, slots *int32) int {
	if len(random.aims) == 0 || random.path == Portable {
		return 0
	}
	m.stepBlocks(random, states, inputs, outputs, slots)
	return len(random.aims) * blockLanes
}

// uniformVector fills the lanes of whole blocks, and returns how many it filled.
func (r *Random) uniformVector(to []float32) int {
	blocks := len(to) / blockLanes
	if blocks == 0 || r.path == Portable {
		return 0
	}
	uniformAssembly(r, blocks, &to[0])
	return blocks * blockLanes
}

//go:noescape
func uniformAssembly(random *Random, blocks int, to *float32)
