package policygraph

import (
	"slices"

	"github.com/istate/istate/estimators/internal/choice"
	"github.com/istate/istate/models"
)

// A packing divides nodes into classes, each of which is one I-state. Member 0 stands for the time before the first observation, and the others for the nodes.
//
// A controller's action depends on the observation as well as on the I-state that it has just moved to. So two nodes can be one
// I-state unless an observation can lead into both and they act differently, or one can lead out of both to nodes that cannot.
type packing struct {
	observations int
	classes      []class
	// leader is, for each member, an earlier one of its class, or itself.
	leader []int32
	// leaders lists the first member of each class, in order, once they are all made.
	leaders []int32
	// These list what the present attempt to join has done, so that it can be undone.
	extended []*table
	led      []int32
	work     int
}

type class struct {
	// action is what is done on entering it, and next is a member of the class that it then leads to.
	action, next table
}

// A table gives a choice for some observations. For the rest, any will do.
type table struct {
	entries []tableEntry
	// dense is nil until the entries are many. Then it has one more than each observation's choice, or 0.
	dense []int32
}

type tableEntry struct{ observation, choice int32 }

func (t *table) choice(observation int32) (choice int32, found bool) {
	if t.dense != nil {
		return max(t.dense[observation]-1, 0), t.dense[observation] > 0
	}
	for _, e := range t.entries {
		if e.observation == observation {
			return e.choice, true
		}
	}
	return 0, false
}

func (p *packing) extend(t *table, e tableEntry) {
	const sparsest = 16
	t.entries = append(t.entries, e)
	p.extended = append(p.extended, t)
	if t.dense != nil {
		t.dense[e.observation] = e.choice + 1
	} else if sparsest*len(t.entries) > p.observations {
		t.dense = make([]int32, p.observations)
		for _, e := range t.entries {
			t.dense[e.observation] = e.choice + 1
		}
	}
}

func (t *table) dropLast() {
	if t.dense != nil {
		t.dense[t.entries[len(t.entries)-1].observation] = 0
	}
	t.entries = t.entries[:len(t.entries)-1]
}

// pack divides the nodes into classes, given the links among them of an agent with so many observations.
func (g *Graph) pack(links []link, observations int) *packing {
	p := &packing{observations: observations, classes: make([]class, len(g.nodes)+1)}
	for member := range int32(len(p.classes)) {
		p.leader = append(p.leader, member)
	}
	memberOf := func(n *node) int32 {
		if n == nil {
			return 0
		}
		return int32(len(g.nodes) - n.number) // Nodes near the start come first.
	}
	for _, l := range links {
		y, entered := int32(l.observation), &p.classes[memberOf(l.to)].action
		p.extend(&p.classes[memberOf(l.from)].next, tableEntry{y, memberOf(l.to)})
		if _, found := entered.choice(y); !found {
			p.extend(entered, tableEntry{y, int32(l.action)})
		}
	}
	p.fitFirst()
	g.space.Work += p.work
	return p
}

// fitFirst puts each member in the first class that will have it.
func (p *packing) fitFirst() {
	for member := range int32(len(p.leader)) {
		if p.leader[member] == member && !p.joinAny(member) {
			p.leaders = append(p.leaders, member)
		}
	}
	p.leaders = slices.DeleteFunc(p.leaders, func(leader int32) bool { return p.leader[leader] != leader })
}

// joinAny reports whether a member could join one of the classes so far.
func (p *packing) joinAny(member int32) bool {
	// In a graph that counts steps, each try may run to the end of the count before it fails. With no limit, 5,000 such nodes took 8 s.
	const patience = 30_000
	began := p.work
	for _, leader := range p.leaders {
		if p.leader[leader] == leader && p.try(leader, member) {
			return true
		}
		if p.work-began > patience {
			break
		}
	}
	return false
}

// try joins two members if that can be done, and otherwise changes nothing.
func (p *packing) try(a, b int32) bool {
	p.extended, p.led = p.extended[:0], p.led[:0]
	if p.join(a, b) {
		return true
	}
	for _, t := range p.extended {
		t.dropLast()
	}
	for _, member := range p.led {
		p.leader[member] = member
	}
	return false
}

func (p *packing) find(member int32) int32 {
	for p.leader[member] != member {
		member = p.leader[member]
	}
	return member
}

// join merges two members' classes, and then those that they lead to alike. It reports whether no actions clashed.
func (p *packing) join(a, b int32) bool {
	a, b = p.find(a), p.find(b)
	if a == b {
		return true
	}
	first, second := min(a, b), max(a, b)
	from := &p.classes[second]
	p.work += 20 + 4*len(from.action.entries)
	for _, e := range from.action.entries {
		into := &p.classes[first].action
		if action, found := into.choice(e.observation); !found {
			p.extend(into, e)
		} else if action != e.choice {
			return false
		}
	}
	p.leader[second] = first
	p.led = append(p.led, second)
	for _, e := range from.next.entries {
		into := &p.classes[p.find(first)].next // A join further down may have merged it in turn.
		if next, found := into.choice(e.observation); !found {
			p.extend(into, e)
		} else if !p.join(next, e.choice) {
			return false
		}
	}
	return true
}

// policy returns the controller whose I-states are the classes. On an observation that never comes, an I-state stays, and acts as it does on some other.
func (p *packing) policy(agent models.Agent) *models.Policy {
	next := make(models.Topology, p.observations)
	for y := range next {
		for istate, leader := range p.leaders {
			if to, found := p.classes[leader].next.choice(int32(y)); found {
				istate, _ = slices.BinarySearch(p.leaders, p.find(to))
			}
			next[y] = append(next[y], []int{istate})
		}
	}
	policy, _ := models.NewPolicy([]models.Agent{agent}, next) // Its moves are valid.
	for y, rows := range policy.Controllers[0].Theta {
		for istate, logits := range rows {
			actions := &p.classes[p.leaders[istate]].action
			action, found := actions.choice(int32(y))
			if !found && len(actions.entries) > 0 {
				action = actions.entries[0].choice
			}
			choice.MakeCertain(logits, int(action))
		}
	}
	return policy
}
