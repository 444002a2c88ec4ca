package lanes

// Every arm64 processor has NEON.
func vectorPaths() []Path { return []Path{NEON} }

func (m *Machine) stepBlocks(random *Random, states, inputs, outputs, slots *int32) {
	stepNEON(m, random, states, inputs, outputs, slots)
}

//go:noescape
func stepNEON(m *Machine, random *Random, states, inputs, outputs, slots *int32)
