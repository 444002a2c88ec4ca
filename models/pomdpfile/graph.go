package pomdpfile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/istate/istate/models"
)

// A Graph is a policy graph in pomdp-solve's .pg format. Each node has an
// action, and a next node for each observation. The format stores no start.
type Graph struct {
	agent models.Agent
	nodes []graphNode
	// starts is how many of the nodes, from the first, it may start in.
	starts int
}

type graphNode struct {
	// file and line are where it was given, and number is what it is called there.
	file         string
	line, number int

	action int
	next   []int // impossible where the file says that the observation cannot occur
}

const impossible = -1

var errNotBlind = errors.New("a policy graph acts before it observes, so it is only for a .POMDP model that has observations")

// A GraphFile is the name and the text of a .pg file.
type GraphFile struct {
	Name string
	Text []byte
}

// ParseGraph reads the text of a .pg file for a model's agent. Its errors are of type [*models.FileError].
func ParseGraph(name string, text []byte, agent models.Agent) (*Graph, error) {
	nodes, err := parseNodes(GraphFile{name, text}, agent)
	if err != nil {
		return nil, err
	}
	for _, node := range nodes {
		if highest := slices.Max(node.next); highest >= len(nodes) {
			return nil, node.faultf("there is no node %d; they are numbered from 0 to %d. "+
				"If pomdp-solve made this for a horizon, it needs the other files that -save_all writes", highest, len(nodes)-1)
		}
	}
	return &Graph{agent: agent, nodes: nodes, starts: len(nodes)}, nil
}

// ParseSeries reads the .pg files that pomdp-solve writes for a horizon, one for each step, in the order in which they are used.
// The links of each name nodes of the next. The graph starts in the first, and stays in the node that it comes to in the last.
func ParseSeries(files []GraphFile, agent models.Agent) (*Graph, error) {
	if len(files) == 0 {
		return nil, errors.New("a series of policy graphs needs a file")
	}
	layers := make([][]graphNode, len(files))
	for i, file := range files {
		var err error
		if layers[i], err = parseNodes(file, agent); err != nil {
			return nil, err
		}
	}
	g := &Graph{agent: agent, starts: len(layers[0])}
	for i, layer := range layers[:len(layers)-1] {
		firstOfNext, nodesOfNext := len(g.nodes)+len(layer), len(layers[i+1])
		for _, node := range layer {
			for y, next := range node.next {
				if next >= nodesOfNext {
					return nil, node.faultf("%s has no node %d; its own are numbered from 0 to %d", files[i+1].Name, next, nodesOfNext-1)
				} else if next != impossible {
					node.next[y] = firstOfNext + next
				}
			}
			g.nodes = append(g.nodes, node)
		}
	}
	for _, node := range layers[len(layers)-1] {
		node.next = slices.Repeat([]int{len(g.nodes)}, len(node.next))
		g.nodes = append(g.nodes, node)
	}
	return g, nil
}

func (n graphNode) faultf(format string, arguments ...any) error {
	return &models.FileError{File: n.file, Line: n.line, Cause: fmt.Sprintf(format, arguments...)}
}

// parseNodes returns a file's nodes in order. It does not check where their links lead.
func parseNodes(file GraphFile, agent models.Agent) (nodes []graphNode, err error) {
	whole := graphNode{file: file.Name} // for faults that have no line
	if !agent.StartsBlind() {
		return nil, whole.faultf("%v", errNotBlind)
	}
	byNumber := map[int]graphNode{}
	for i, line := range strings.Split(string(file.Text), "\n") {
		line, _, _ = strings.Cut(line, "#")
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		node := graphNode{file: file.Name, line: i + 1}
		if err := node.parse(fields, agent); err != nil {
			return nil, err
		}
		if earlier, repeated := byNumber[node.number]; repeated {
			return nil, node.faultf("node %d was already given on line %d", node.number, earlier.line)
		}
		byNumber[node.number] = node
	}
	for number := range max(1, len(byNumber)) {
		node, given := byNumber[number]
		if !given {
			return nil, whole.faultf("node %d is missing; nodes are numbered from 0, with no gaps", number)
		}
		nodes = append(nodes, node)
	}
	return nodes, nil
}

// parse fills in a node from the items of its line.
func (n *graphNode) parse(fields []string, agent models.Agent) error {
	if views := len(agent.Declared()); len(fields) != 2+views {
		return n.faultf("found %d items, but a line has a node, an action, and a next node for each of the %d observations", len(fields), views)
	}
	numbers := make([]int, len(fields))
	for j, field := range fields {
		var err error
		if numbers[j], err = strconv.Atoi(field); j >= 2 && (field == "-" || field == "X") {
			numbers[j] = impossible
		} else if err != nil || numbers[j] < 0 {
			return n.faultf("%.40q is not a number from 0 up", field)
		}
	}
	n.number, n.action, n.next = numbers[0], numbers[1], numbers[2:]
	if n.action >= len(agent.Actions) {
		return n.faultf("there is no action %d; they are numbered from 0 to %d", n.action, len(agent.Actions)-1)
	}
	return nil
}

// Nodes returns the number of nodes.
func (g *Graph) Nodes() int { return len(g.nodes) }

// Starts returns how many of the nodes, from 0, the graph may start in: all of them, or those of the first file of a series.
func (g *Graph) Starts() int { return g.starts }

// Policy returns the graph as a controller with an I-state for each node. It
// starts in one of the given nodes, each as likely.
func (g *Graph) Policy(starts ...int) (*models.Policy, error) {
	if len(starts) == 0 || slices.Min(starts) < 0 || slices.Max(starts) >= g.starts {
		return nil, &models.FileError{File: g.nodes[0].file, Cause: fmt.Sprintf("it can start only in nodes 0 to %d", g.starts-1)}
	}
	next := make(models.Topology, len(g.agent.Observations))
	for y := range next {
		next[y] = make([][]int, len(g.nodes))
		for number, node := range g.nodes {
			next[y][number] = []int{number}
			if y < len(node.next) && node.next[y] != impossible {
				next[y][number][0] = node.next[y]
			}
		}
	}
	next[len(next)-1][0] = starts
	policy, err := models.NewPolicy([]models.Agent{g.agent}, next)
	if err != nil {
		return nil, err
	}
	for _, rows := range policy.Controllers[0].Theta {
		for number, logits := range rows {
			for action := range logits {
				if action != g.nodes[number].action {
					logits[action] = models.Never
				}
			}
		}
	}
	return policy, nil
}

// CheckUsage returns an error if an observation that the graph calls impossible
// does occur. Usage is shaped as the graph's policy: see gamp's Usage.
func (g *Graph) CheckUsage(usage *models.Policy) error {
	const rounding = 1e-9
	for number, node := range g.nodes {
		for y, next := range node.next {
			if next == impossible && usage.Controllers[0].Phi[y][number][0] > rounding {
				return node.faultf("observation %s can occur in node %d, which gives it no next node", g.agent.Observations[y], node.number)
			}
		}
	}
	return nil
}

// FormatGraph returns a deterministic controller as a .pg file that starts in
// node 0. A node is an I-state together with the action taken there.
func FormatGraph(policy *models.Policy) ([]byte, error) {
	switch {
	case policy.Memory != models.Sampled:
		return nil, fmt.Errorf("a policy graph is in one node at a time, and a policy with %s memory keeps a distribution", policy.Memory)
	case len(policy.Controllers) > 1:
		return nil, fmt.Errorf("a policy graph is for one agent, and this policy is for %d", len(policy.Controllers))
	case !policy.Controllers[0].StartsBlind():
		return nil, errNotBlind
	}
	c := policy.Probabilities().Controllers[0]
	type node struct{ istate, action int }
	var nodes []node
	numbers, deterministic := map[node]int{}, true
	follow := func(g, y int) int {
		j := slices.Index(c.Phi[y][g], 1)
		h := c.Next[y][g][max(j, 0)]
		n := node{h, slices.Index(c.Theta[y][h], 1)}
		deterministic = deterministic && j >= 0 && n.action >= 0
		if _, known := numbers[n]; !known {
			numbers[n] = len(nodes)
			nodes = append(nodes, n)
		}
		return numbers[n]
	}
	follow(0, len(c.Declared()))
	var text []byte
	for i := 0; i < len(nodes); i++ {
		text = fmt.Appendf(text, "%d %d ", i, nodes[i].action)
		for y := range c.Declared() {
			text = fmt.Appendf(text, " %d", follow(nodes[i].istate, y))
		}
		text = append(text, '\n')
	}
	if !deterministic {
		return nil, errors.New("a policy graph is deterministic, and this controller is not")
	}
	return text, nil
}
