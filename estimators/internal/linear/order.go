package linear

import (
	"context"
	"slices"
)

// An orderer finds an order of elimination that makes few new entries: approximate minimum degree (Amestoy, Davis and Duff, 1996).
// Taking a state out joins all its neighbours to each other. They are listed once, as a clique that has that state's number.
type orderer struct {
	// neighbours and cliques are by state, and members by clique. Members is nil once a later clique has absorbed it.
	neighbours, cliques, members [][]int32
	waiting                      *queue

	// inLatest is by state, and outside by clique: how many of its members are not in the latest clique.
	inLatest []bool
	outside  []int
}

// minimumDegreeOrder orders some states. It takes over neighbours, which must be symmetric and name no other states.
func minimumDegreeOrder(ctx context.Context, states []int32, neighbours [][]int32, mostWork int) (order []int32, err error) {
	size := len(neighbours)
	o := &orderer{
		neighbours: neighbours, cliques: make([][]int32, size), members: make([][]int32, size),
		waiting: newQueue(size), inLatest: make([]bool, size), outside: make([]int, size),
	}
	for _, state := range states {
		o.waiting.add(state, len(neighbours[state]))
	}
	for entries := 0; o.waiting.Len() > 0; {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		state := o.waiting.takeCheapest()
		order = append(order, state)
		clique := o.formClique(state)
		work := len(clique) * len(clique)
		if len(clique) == o.waiting.Len() {
			work *= len(clique) / 3
		}
		if mostWork -= work; mostWork < 0 {
			return nil, ErrCannotEliminate
		}
		if len(clique) == o.waiting.Len() { // All the rest are joined, so their order does not matter.
			return append(order, clique...), nil
		}
		if entries += len(clique); entries > 2*maxEntries {
			return nil, ErrCannotEliminate
		}
		o.updateDegrees(state, clique)
	}
	return order, nil
}

// formClique takes a state out, and returns its neighbours.
func (o *orderer) formClique(state int32) (clique []int32) {
	o.inLatest[state] = true
	join := func(others []int32) {
		for _, other := range others {
			if !o.inLatest[other] {
				o.inLatest[other] = true
				clique = append(clique, other)
			}
		}
	}
	join(o.neighbours[state])
	for _, absorbed := range o.cliques[state] {
		join(o.members[absorbed])
		o.members[absorbed] = nil
	}
	o.members[state] = clique
	o.neighbours[state], o.cliques[state] = nil, nil
	return clique
}

func (o *orderer) updateDegrees(latest int32, clique []int32) {
	for _, state := range clique {
		o.neighbours[state] = slices.DeleteFunc(o.neighbours[state], func(other int32) bool { return o.inLatest[other] })
		o.cliques[state] = slices.DeleteFunc(o.cliques[state], func(other int32) bool { return o.members[other] == nil })
		for _, other := range o.cliques[state] {
			o.outside[other] = len(o.members[other])
		}
	}
	for _, state := range clique {
		for _, other := range o.cliques[state] {
			o.outside[other]--
		}
	}
	for _, state := range clique {
		degree := len(o.neighbours[state]) + len(clique) - 1
		for _, other := range o.cliques[state] {
			degree += o.outside[other]
		}
		o.cliques[state] = append(o.cliques[state], latest)
		o.waiting.update(state, degree)
		o.inLatest[state] = false
	}
}
