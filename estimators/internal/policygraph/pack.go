package policygraph

import (
	"slices"

	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/models"
)

// A controller's action depends on the observation as well as on the I-state that it has just moved to. So two nodes
// can be one I-state unless an observation can lead into both and they act differently, or one can lead out of both to nodes that cannot.

// usedEdges reports, by node and outcome, which edges can ever be taken.
func (g *Graph) usedEdges() [][]bool {
	used, seen, fresh := make([][]bool, len(g.nodes)), make([][]bool, len(g.nodes)), make([]beliefs.Belief, len(g.nodes))
	for i, n := range g.nodes {
		used[i], seen[i] = make([]bool, len(n.next)), make([]bool, len(n.values))
	}
	arrive := func(n *node, b beliefs.Belief) {
		for _, place := range b.Places {
			if !seen[n.number][place] {
				seen[n.number][place] = true
				fresh[n.number].Places = append(fresh[n.number].Places, place)
				fresh[n.number].Mass = append(fresh[n.number].Mass, 1)
			}
		}
	}
	for i, start := range g.space.Starts {
		arrive(g.start[i], start.Belief)
	}
	var after []beliefs.Belief
	for busy := true; busy; {
		busy = false
		for i, n := range slices.Backward(g.nodes) {
			b := fresh[i]
			if len(b.Places) == 0 {
				continue
			}
			busy, fresh[i], b.Region = true, beliefs.Belief{}, n.region
			after = g.space.Update(b, n.action, after)
			for outcome, next := range n.next {
				used[i][outcome] = used[i][outcome] || len(after[outcome].Places) > 0
				arrive(next, after[outcome])
			}
		}
	}
	return used
}

// A class is nodes that are one I-state. Both its tables are by observation, and hold free where any choice will do.
type class struct {
	// action is what is done on entering it, and next is a member of the class that it then leads to.
	action, next []int32
}

const free = -1

// A packing divides nodes into classes. Member 0 stands for the time before the first observation, and member i+1 for node i.
type packing struct {
	classes []class
	// leader is, for each member, an earlier one of its class, or itself.
	leader []int32
	// undo lists the entries that the present attempt to join has changed.
	undo []entry
	work int
}

type entry struct {
	place *int32
	was   int32
}

func (g *Graph) newPacking() *packing {
	p, observations := &packing{}, len(g.space.Model.Joint().Observations)
	for member := range int32(len(g.nodes) + 1) {
		tables := slices.Repeat([]int32{free}, 2*observations)
		p.classes = append(p.classes, class{tables[:observations], tables[observations:]})
		p.leader = append(p.leader, member)
	}
	// Nodes near the start come first, which is the reverse of the graph's order.
	memberOf := func(n *node) int32 { return int32(len(g.nodes) - n.number) }
	link := func(from int32, observation int, to *node) {
		p.classes[from].next[observation] = memberOf(to)
		p.classes[memberOf(to)].action[observation] = int32(to.action)
	}
	for i, start := range g.space.Starts {
		link(0, start.Observation, g.start[i])
	}
	for i, used := range g.usedEdges() {
		n := g.nodes[i]
		for outcome, next := range n.next {
			if used[outcome] {
				link(memberOf(n), n.step().Outcomes[outcome].Observation, next)
			}
		}
	}
	return p
}

func (p *packing) find(member int32) int32 {
	for p.leader[member] != member {
		member = p.leader[member]
	}
	return member
}

func (p *packing) set(place *int32, to int32) {
	p.undo = append(p.undo, entry{place, *place})
	*place = to
}

// join merges two members' classes, and then those that they lead to alike. It reports whether no actions clashed.
func (p *packing) join(a, b int32) bool {
	a, b = p.find(a), p.find(b)
	if a == b {
		return true
	}
	first, second := min(a, b), max(a, b)
	into, from := p.classes[first], p.classes[second]
	p.work += 2 * len(from.action)
	for y, action := range from.action {
		switch {
		case action == free || action == into.action[y]:
		case into.action[y] == free:
			p.set(&into.action[y], action)
		default:
			return false
		}
	}
	p.set(&p.leader[second], first)
	for y, next := range from.next {
		into = p.classes[p.find(first)] // A join further down may have merged it in turn.
		switch {
		case next == free:
		case into.next[y] == free:
			p.set(&into.next[y], next)
		case !p.join(into.next[y], next):
			return false
		}
	}
	return true
}

// try joins two members if that can be done, and otherwise changes nothing.
func (p *packing) try(a, b int32) bool {
	p.undo = p.undo[:0]
	if p.join(a, b) {
		return true
	}
	for _, e := range slices.Backward(p.undo) {
		*e.place = e.was
	}
	return false
}

// pack puts each member in the first class that will have it, and returns the classes' leaders.
func (p *packing) pack() (leaders []int32) {
	for member := range int32(len(p.leader)) {
		if p.leader[member] != member {
			continue
		}
		if !slices.ContainsFunc(leaders, func(leader int32) bool { return p.leader[leader] == leader && p.try(leader, member) }) {
			leaders = append(leaders, member)
		}
	}
	return slices.DeleteFunc(leaders, func(leader int32) bool { return p.leader[leader] != leader })
}

// IStates returns how many I-states [Graph.Policy] would have.
func (g *Graph) IStates() int {
	p := g.newPacking()
	leaders := p.pack()
	g.space.Work += p.work
	return len(leaders)
}

// Policy returns a controller that acts just as the graph does, with as few I-states as a greedy packing finds. The model must have one agent.
func (g *Graph) Policy() *models.Policy {
	p := g.newPacking()
	leaders := p.pack()
	g.space.Work += p.work
	agents := g.space.Model.Agents()
	next := make(models.Topology, len(agents[0].Observations))
	for y := range next {
		for istate, leader := range leaders {
			if to := p.classes[leader].next[y]; to != free {
				istate, _ = slices.BinarySearch(leaders, p.find(to))
			}
			next[y] = append(next[y], []int{istate})
		}
	}
	policy, _ := models.NewPolicy(agents, next) // Its moves are valid.
	for y, rows := range policy.Controllers[0].Theta {
		for istate, logits := range rows {
			for action := range logits {
				logits[action] = models.Never
			}
			actions := p.classes[leaders[istate]].action
			if actions[y] != free {
				logits[actions[y]] = 0
			} else { // It never happens, so the I-state does what it does on some other observation.
				logits[max(0, slices.Max(actions))] = 0
			}
		}
	}
	g.space.Work += 4 * len(policy.Parameters())
	return policy
}

// Of returns the graph that always makes a controller's likeliest choice. It has not been evaluated.
func Of(space *beliefs.Space, c models.Controller) *Graph {
	type key struct{ region, istate, action int }
	g, made := &Graph{space: space}, map[key]*node{}
	var istates []int // by node
	nodeFor := func(region *beliefs.Region, observation, from int) *node {
		istate := c.Next[observation][from][beliefs.Best(c.Phi[observation][from])]
		k := key{region.Number, istate, beliefs.Best(c.Theta[observation][istate])}
		if made[k] == nil {
			made[k] = g.add(region, k.action, nil)
			istates = append(istates, istate)
		}
		return made[k]
	}
	for _, start := range space.Starts {
		g.start = append(g.start, nodeFor(start.Belief.Region, start.Observation, 0))
	}
	for _, region := range space.Regions {
		nodeFor(region, 0, 0)
	}
	for i := 0; i < len(g.nodes); i++ {
		n := g.nodes[i]
		for outcome, o := range n.step().Outcomes {
			n.next = append(n.next, nodeFor(n.region.After(n.action, outcome), o.Observation, istates[i]))
		}
	}
	return g
}
