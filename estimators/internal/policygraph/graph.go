// Package policygraph grows, improves and shrinks deterministic controllers.
//
// A policy graph has nodes, each with one action and, for each observation, one next node. It costs its
// edges to evaluate, where a dense controller costs the square of its size, so it can have thousands of nodes.
// Nodes that never need to be told apart are packed into one I-state at the end.
package policygraph

import (
	"slices"

	"github.com/istate/istate/estimators/internal/beliefs"
)

// A Graph is a deterministic controller over a space. Every region has a node.
type Graph struct {
	space *beliefs.Space
	// nodes is in an order in which most edges lead backward, once the graph has been arranged.
	nodes []*node
	// start is by the space's starts.
	start []*node
	// values holds all the nodes' values, end to end.
	values []float64
	// Value is that of the start, in the space's unit, as last evaluated.
	Value float64

	after  []beliefs.Belief // scratch
	begins []int32
}

type node struct {
	region *beliefs.Region
	action int
	// next is by the transition's branches.
	next []*node
	// values is by place. It is the node's α-vector.
	values []float64
	// belief is the discounted time spent in the node, at each place.
	belief beliefs.Belief
	// number is its place in the graph's nodes.
	number int
	// begins is where its values are among the graph's.
	begins int32
	// leaving is set while it is being removed, and surprise is about what it last cost to try that.
	leaving  bool
	surprise float64
}

func (n *node) transition() *beliefs.Transition { return n.region.Transitions[n.action] }

func (n *node) isReached() bool { return len(n.belief.Places) > 0 }

// Nodes returns the number of nodes.
func (g *Graph) Nodes() int { return len(g.nodes) }

// SweepWork returns about what it costs to go once over all the nodes' values.
func (g *Graph) SweepWork() (work int) {
	for _, n := range g.nodes {
		work += n.transition().Entries()
	}
	return work
}

// add adds a node that has no edges yet, with a copy of a guess at its values, which may be nil.
func (g *Graph) add(region *beliefs.Region, action int, guess []float64) *node {
	n := &node{region: region, action: action, values: make([]float64, len(region.States)), number: len(g.nodes)}
	copy(n.values, guess)
	g.nodes = append(g.nodes, n)
	return n
}

// Clone returns a copy that can be changed on its own.
func (g *Graph) Clone() *Graph {
	twin := &Graph{space: g.space, Value: g.Value}
	for _, n := range g.nodes {
		copied := twin.add(n.region, n.action, n.values)
		copied.belief, copied.surprise = n.belief, n.surprise
	}
	twinsOf := func(nodes []*node) []*node {
		twins := make([]*node, len(nodes))
		for i, n := range nodes {
			twins[i] = twin.nodes[n.number]
		}
		return twins
	}
	for i, n := range g.nodes {
		twin.nodes[i].next = twinsOf(n.next)
	}
	twin.start = twinsOf(g.start)
	twin.layOut()
	return twin
}

// arrange puts each node after those that it leads to, as far as cycles allow.
// One sweep in that order then carries values the whole length of a path.
func (g *Graph) arrange() {
	type visit struct {
		node *node
		edge int
	}
	order, entered := make([]*node, 0, len(g.nodes)), make([]bool, len(g.nodes))
	for _, root := range slices.Concat(g.start, g.nodes) {
		var path []visit
		enter := func(n *node) {
			if !entered[n.number] {
				entered[n.number] = true
				path = append(path, visit{node: n})
			}
		}
		for enter(root); len(path) > 0; {
			top := &path[len(path)-1]
			if top.edge < len(top.node.next) {
				top.edge++
				enter(top.node.next[top.edge-1])
				continue
			}
			order = append(order, top.node)
			path = path[:len(path)-1]
		}
	}
	g.nodes = order
	g.layOut()
}

// layOut numbers the nodes, and puts their values end to end.
func (g *Graph) layOut() {
	size := 0
	for _, n := range g.nodes {
		size += len(n.values)
	}
	g.values = make([]float64, 0, size)
	for number, n := range g.nodes {
		n.number, n.begins = number, int32(len(g.values))
		g.values = append(g.values, n.values...)
		n.values = g.values[len(g.values)-len(n.values):]
	}
	g.space.Work += size
}

// split divides a slice that is laid out as the values among the nodes.
func (g *Graph) split(flat []float64) [][]float64 {
	parts := make([][]float64, len(g.nodes))
	for i, n := range g.nodes {
		parts[i], flat = flat[:len(n.values)], flat[len(n.values):]
	}
	return parts
}

// backUp sets a node's part of a slice that is laid out as the values, from its successors' parts.
func (g *Graph) backUp(n *node, values []float64) {
	g.begins = g.begins[:0]
	for _, next := range n.next {
		g.begins = append(g.begins, next.begins)
	}
	g.space.BackwardIn(values[n.begins:][:len(n.values)], n.transition(), values, g.begins)
}

// following appends the parts of the nodes that n leads to.
func (n *node) following(list, parts [][]float64) [][]float64 {
	for _, next := range n.next {
		list = append(list, parts[next.number])
	}
	return list
}
