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

// A packing divides nodes into classes. Member 0 stands for the time before the first observation, and the others for the nodes.
type packing struct {
	classes []class
	// leader is, for each member, an earlier one of its class, or itself.
	leader []int32
	// leaders lists the first member of each class, in order, once they are all made.
	leaders []int32
	// undo lists the entries that the present attempt to join has changed.
	undo []entry
	work int
}

type entry struct {
	place *int32
	was   int32
}

// A link is an edge as an agent sees it.
type link struct {
	// from is nil for the start.
	from, to    *node
	observation int
	// action is that of the node that it leads to.
	action int
}

// links lists the edges that can be taken.
func (g *Graph) links() (links []link) {
	for i, start := range g.space.Starts {
		links = append(links, link{nil, g.start[i], start.Observation, g.start[i].action})
	}
	for i, used := range g.usedEdges() {
		n := g.nodes[i]
		for outcome, next := range n.next {
			if used[outcome] {
				links = append(links, link{n, next, n.step().Outcomes[outcome].Observation, next.action})
			}
		}
	}
	return links
}

// pack divides the nodes into classes, given the links among them of an agent with so many observations.
func (g *Graph) pack(links []link, observations int) *packing {
	p := &packing{}
	for member := range int32(len(g.nodes) + 1) {
		tables := slices.Repeat([]int32{free}, 2*observations)
		p.classes = append(p.classes, class{tables[:observations], tables[observations:]})
		p.leader = append(p.leader, member)
	}
	memberOf := func(n *node) int32 {
		if n == nil {
			return 0
		}
		return int32(len(g.nodes) - n.number) // Nodes near the start come first.
	}
	for _, l := range links {
		p.classes[memberOf(l.from)].next[l.observation] = memberOf(l.to)
		p.classes[memberOf(l.to)].action[l.observation] = int32(l.action)
	}
	p.fitFirst()
	g.space.Work += p.work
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

// fitFirst puts each member in the first class that will have it.
func (p *packing) fitFirst() {
	for member := range int32(len(p.leader)) {
		if p.leader[member] != member {
			continue
		}
		if !slices.ContainsFunc(p.leaders, func(leader int32) bool { return p.leader[leader] == leader && p.try(leader, member) }) {
			p.leaders = append(p.leaders, member)
		}
	}
	p.leaders = slices.DeleteFunc(p.leaders, func(leader int32) bool { return p.leader[leader] != leader })
}

// IStates returns how many I-states [Graph.Policy] would have.
func (g *Graph) IStates() int {
	return len(g.pack(g.links(), len(g.space.Model.Joint().Observations)).leaders)
}

// Policy returns a controller that acts just as the graph does, with as few I-states as a greedy packing finds. A team is one agent to it.
func (g *Graph) Policy() *models.Policy {
	agent := g.space.Model.Joint()
	policy := g.pack(g.links(), len(agent.Observations)).policy(agent)
	g.space.Work += 4 * len(policy.Parameters())
	return policy
}

func (p *packing) policy(agent models.Agent) *models.Policy {
	next := make(models.Topology, len(agent.Observations))
	for y := range next {
		for istate, leader := range p.leaders {
			if to := p.classes[leader].next[y]; to != free {
				istate, _ = slices.BinarySearch(p.leaders, p.find(to))
			}
			next[y] = append(next[y], []int{istate})
		}
	}
	policy, _ := models.NewPolicy([]models.Agent{agent}, next) // Its moves are valid.
	for y, rows := range policy.Controllers[0].Theta {
		for istate, logits := range rows {
			for action := range logits {
				logits[action] = models.Never
			}
			actions := p.classes[p.leaders[istate]].action
			if actions[y] != free {
				logits[actions[y]] = 0
			} else { // It never happens, so the I-state does what it does on some other observation.
				logits[max(0, slices.Max(actions))] = 0
			}
		}
	}
	return policy
}
