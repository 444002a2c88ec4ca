package mdp

import "slices"

// A graph is the shape of a process, with some of its choices closed.
type graph struct {
	Process
	effort *effort
	// first is where each state's choices begin, when all are numbered together. Closed is by that number.
	first  []int32
	closed []bool
	// The ways into state j are ways[firstWay[j]:firstWay[j+1]]. They are listed when they are first needed.
	firstWay []int32
	ways     []way
}

// A way is a state and one of its choices.
type way struct{ state, choice int32 }

func newGraph(p Process, effort *effort) *graph {
	g := &graph{Process: p, effort: effort, first: make([]int32, p.States()+1)}
	for state := range p.States() {
		g.first[state+1] = g.first[state] + int32(p.Choices(state))
	}
	g.closed = make([]bool, g.first[p.States()])
	return g
}

// clone returns a graph whose choices can be closed on their own.
func (g *graph) clone() *graph {
	twin := *g
	twin.closed = slices.Clone(g.closed)
	return &twin
}

func (g *graph) isOpen(w way) bool { return !g.closed[g.first[w.state]+w.choice] }

func (g *graph) close(w way) { g.closed[g.first[w.state]+w.choice] = true }

// open yields a state's open choices.
func (g *graph) open(state int32) func(yield func(way, Choice) bool) {
	return func(yield func(way, Choice) bool) {
		for choice := range g.first[state+1] - g.first[state] {
			w := way{state, choice}
			if g.isOpen(w) && !yield(w, g.effort.visit(g.Process, int(state), int(choice))) {
				return
			}
		}
	}
}

// closeIf closes some choices, and reports whether there were any.
func (g *graph) closeIf(unwanted func(way, Choice) bool) (closedAny bool) {
	for state := range int32(g.States()) {
		for w, c := range g.open(state) {
			if unwanted(w, c) {
				g.close(w)
				closedAny = true
			}
		}
	}
	return closedAny
}

// waysInto lists the choices that can lead to a state. Some may have been closed since they were listed.
func (g *graph) waysInto(state int32) []way {
	if g.firstWay == nil {
		g.listWays()
	}
	return g.ways[g.firstWay[state]:g.firstWay[state+1]]
}

func (g *graph) listWays() {
	eachMove := func(visit func(from way, to int32)) {
		for state := range int32(g.States()) {
			for w, c := range g.open(state) {
				for _, next := range c.Next {
					visit(w, next)
				}
			}
		}
	}
	g.firstWay = make([]int32, g.States()+1)
	eachMove(func(_ way, to int32) { g.firstWay[to+1]++ })
	for state := range g.States() {
		g.firstWay[state+1] += g.firstWay[state]
	}
	g.ways = make([]way, g.firstWay[g.States()])
	free := slices.Clone(g.firstWay)
	eachMove(func(from way, to int32) {
		g.ways[free[to]] = from
		free[to]++
	})
}

// route gives every state that can come to a marked one a choice that may bring it nearer, and marks it too.
// It changes the policy only for the states whose own choices would never get there.
func (g *graph) route(policy []int32, marked []bool) (changed bool) {
	var found []int32
	for state, isMarked := range marked {
		if isMarked {
			found = append(found, int32(state))
		}
	}
	for _, mayChange := range []bool{false, true} {
		for i := 0; i < len(found); i++ {
			for _, w := range g.waysInto(found[i]) {
				isOwn := policy[w.state] == w.choice
				if !marked[w.state] && g.isOpen(w) && (isOwn || mayChange) {
					changed = changed || !isOwn
					policy[w.state], marked[w.state] = w.choice, true
					found = append(found, w.state)
				}
			}
		}
	}
	g.effort.done += 4 * len(g.ways)
	return changed
}

// closeRisks closes the choices that may lead to a state from which no policy is sure to end.
// It returns the states from which one is, and makes the given policy one of those.
func (g *graph) closeRisks(policy []int32) (canEnd []bool) {
	canEnd = make([]bool, g.States())
	isStuck := func(state int32) bool { return !canEnd[state] }
	for again := true; again && g.effort.ctx.Err() == nil; {
		for state := range canEnd {
			canEnd[state] = g.Choices(state) == 0
		}
		g.route(policy, canEnd)
		again = g.closeIf(func(_ way, c Choice) bool { return slices.ContainsFunc(c.Next, isStuck) })
	}
	return canEnd
}

// Loops are a graph's maximal end components: the largest sets of states among which
// an agent can stay for ever, and get from any to any other.
type loops struct {
	// inside has only the choices that keep to a loop.
	inside  *graph
	members [][]int32
}

// findLoops finds those that can be made of some of a graph's choices.
func findLoops(g *graph, usable func(Choice) bool) loops {
	inside := g.clone()
	inside.closeIf(func(_ way, c Choice) bool { return !usable(c) })
	successors := func(state int32, list []int32) []int32 {
		for _, c := range inside.open(state) {
			list = append(list, c.Next...)
		}
		return list
	}
	componentOf := make([]int, g.States())
	for {
		components := strongComponents(g.States(), successors)
		for number, component := range components {
			for _, state := range component {
				componentOf[state] = number
			}
		}
		leaves := func(w way, c Choice) bool {
			isOutside := func(next int32) bool { return componentOf[next] != componentOf[w.state] }
			return slices.ContainsFunc(c.Next, isOutside)
		}
		if !inside.closeIf(leaves) || g.effort.ctx.Err() != nil {
			isBare := func(component []int32) bool { return len(successors(component[0], nil)) == 0 }
			return loops{inside, slices.DeleteFunc(components, isBare)}
		}
		inside.closeWaysIntoBareStates()
	}
}

// closeWaysIntoBareStates closes all that leads to a state with no open choice, and so on back.
// Without it a corridor would lose only one state for each search of the components.
func (g *graph) closeWaysIntoBareStates() {
	isBare := func(state int32) bool {
		return !slices.Contains(g.closed[g.first[state]:g.first[state+1]], false)
	}
	var bare []int32
	for state := range int32(g.States()) {
		if isBare(state) {
			bare = append(bare, state)
		}
	}
	for i := 0; i < len(bare); i++ {
		for _, w := range g.waysInto(bare[i]) {
			if !g.isOpen(w) {
				continue
			}
			if g.close(w); isBare(w.state) {
				bare = append(bare, w.state)
			}
		}
	}
}

// level sends the states of each loop toward its best ones, and reports whether that changed the policy.
//
// The way there is free, and sure to succeed in the end. But it may succeed so
// seldom that no one step shows a gain, so comparing choices would not find it.
func (l loops) level(policy []int32, values []float64) (changed bool) {
	isBest, uneven := slices.Repeat([]bool{true}, len(values)), false
	for _, members := range l.members {
		best := values[members[0]]
		for _, state := range members {
			best = max(best, values[state])
		}
		for _, state := range members {
			if exceeds(best, values[state]) {
				isBest[state], uneven = false, true
			}
		}
	}
	return uneven && l.inside.route(policy, isBest)
}
