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
	file  string
	agent models.Agent
	nodes []graphNode
}

type graphNode struct {
	line, action int
	next         []int // impossible where the file says that the observation cannot occur
}

const impossible = -1

var errNotBlind = errors.New("a policy graph acts before it observes, so it is only for a .POMDP model that has observations")

// ParseGraph reads the text of a .pg file for a model's agent. Its errors are of type [*models.FileError].
func ParseGraph(name string, text []byte, agent models.Agent) (*Graph, error) {
	fail := func(line int, format string, arguments ...any) (*Graph, error) {
		return nil, &models.FileError{File: name, Line: line, Cause: fmt.Sprintf(format, arguments...)}
	}
	if !agent.StartsBlind() {
		return fail(0, "%v", errNotBlind)
	}
	byNumber, views := map[int]graphNode{}, len(agent.Declared())
	for i, line := range strings.Split(string(text), "\n") {
		line, _, _ = strings.Cut(line, "#")
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		if len(fields) != 2+views {
			return fail(i+1, "found %d items, but a line has a node, an action, and a next node for each of the %d observations", len(fields), views)
		}
		numbers := make([]int, len(fields))
		for j, field := range fields {
			var err error
			if numbers[j], err = strconv.Atoi(field); j >= 2 && (field == "-" || field == "X") {
				numbers[j] = impossible
			} else if err != nil || numbers[j] < 0 {
				return fail(i+1, "%.40q is not a number from 0 up", field)
			}
		}
		if earlier, repeated := byNumber[numbers[0]]; repeated {
			return fail(i+1, "node %d was already given on line %d", numbers[0], earlier.line)
		}
		if numbers[1] >= len(agent.Actions) {
			return fail(i+1, "there is no action %d; they are numbered from 0 to %d", numbers[1], len(agent.Actions)-1)
		}
		byNumber[numbers[0]] = graphNode{i + 1, numbers[1], numbers[2:]}
	}
	g := &Graph{file: name, agent: agent}
	for number := range max(1, len(byNumber)) {
		node, given := byNumber[number]
		if !given {
			return fail(0, "node %d is missing; nodes are numbered from 0, with no gaps", number)
		}
		if highest := slices.Max(node.next); highest >= len(byNumber) {
			return fail(node.line, "there is no node %d; they are numbered from 0 to %d", highest, len(byNumber)-1)
		}
		g.nodes = append(g.nodes, node)
	}
	return g, nil
}

// Nodes returns the number of nodes.
func (g *Graph) Nodes() int { return len(g.nodes) }

// Policy returns the graph as a controller with an I-state for each node. It
// starts in one of the given nodes, each as likely.
func (g *Graph) Policy(starts ...int) (*models.Policy, error) {
	if len(starts) == 0 || slices.Min(starts) < 0 || slices.Max(starts) >= len(g.nodes) {
		return nil, &models.FileError{File: g.file, Cause: fmt.Sprintf("it can start only in nodes 0 to %d", len(g.nodes)-1)}
	}
	next := models.DenseTopology(len(g.agent.Observations), len(g.nodes))
	for y := range next {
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
				return &models.FileError{File: g.file, Line: node.line, Cause: fmt.Sprintf(
					"observation %s can occur in node %d, which gives it no next node", g.agent.Observations[y], number)}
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
