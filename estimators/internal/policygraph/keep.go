package policygraph

import (
	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/tape"
)

// Keep saves or loads a graph over a space.
func (g *Graph) Keep(t *tape.Tape, space *beliefs.Space) {
	tape.Floats(t, &g.Value)
	tape.Slice(t, &g.nodes, func(n **node) {
		tape.Pointer(t, n, func(n *node) {
			space.KeepRegion(t, &n.region)
			space.KeepBelief(t, &n.belief)
			tape.Ints(t, &n.action)
			tape.FloatSlices(t, &n.values)
			tape.Floats(t, &n.surprise)
		})
	})
	link := func(to **node) {
		var number int
		if *to != nil {
			number = (*to).number
		}
		tape.Ints(t, &number)
		if t.Loading() {
			*to = g.nodes[number]
		}
	}
	tape.Slice(t, &g.start, link)
	for _, n := range g.nodes {
		tape.Slice(t, &n.next, link)
	}
	if t.Loading() {
		g.space = space
		g.layOut()
	}
}
