package reshape

import (
	"slices"

	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
)

// A graph is one agent's controller in a form that can lose choices and I-states, as a models.Policy cannot.
type graph struct {
	agent models.Agent
	// moves[g][y] chooses the next I-state, and actions[h][y] the action.
	moves, actions [][]row
}

// A row is the choices of one softmax that are left. Its slices are never edited, only replaced.
type row struct {
	choices []int
	logits  []float64
	// usage is how often the row is used at all.
	usage float64
}

// upTo returns the numbers from 0 to count-1.
func upTo(count int) []int {
	numbers := make([]int, count)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

// newRow keeps the choices whose probability, beside the likeliest one's, is at least threshold. At 1 it keeps just one.
func newRow(choices []int, logits, usage []float64, threshold float64) (r row) {
	largest, least := slices.Max(logits), samebits.Log(threshold)
	for i, logit := range logits {
		r.usage += usage[i]
		tied := threshold >= 1 && r.choices != nil
		if logit-largest >= least && !tied {
			r.add(choices[i], logit-largest)
		}
	}
	return r
}

// add gives the row a choice. If it has that choice already, their probabilities add up.
func (r *row) add(choice int, logit float64) {
	i := slices.Index(r.choices, choice)
	if i < 0 {
		r.choices = append(r.choices, choice)
		r.logits = append(r.logits, logit)
		return
	}
	// log(e^a + e^b) is the larger logit less the log of its share.
	shares := []float64{r.logits[i], logit}
	models.Softmax(shares)
	r.logits[i] = max(r.logits[i], logit) - samebits.Log(slices.Max(shares))
}

func newGraph(c, usage models.Controller, threshold float64) *graph {
	s := &graph{agent: c.Agent, moves: make([][]row, c.Next.IStates()), actions: make([][]row, c.Next.IStates())}
	actions := upTo(len(c.Actions))
	for y, rows := range c.Next {
		for g, next := range rows {
			s.moves[g] = append(s.moves[g], newRow(next, c.Phi[y][g], usage.Phi[y][g], threshold))
			s.actions[g] = append(s.actions[g], newRow(actions, c.Theta[y][g], usage.Theta[y][g], threshold))
		}
	}
	return s
}

// redirect makes each move from g to h go to to(g, h) instead.
func (s *graph) redirect(to func(g, h int) int) {
	for g, rows := range s.moves {
		for y, old := range rows {
			rows[y] = row{usage: old.usage}
			for i, h := range old.choices {
				rows[y].add(to(g, h), old.logits[i])
			}
		}
	}
}

// keep drops the I-states that are not wanted, but never the first. A move to one stays where it is instead.
func (s *graph) keep(wanted func(g int) bool) {
	kept := &graph{agent: s.agent}
	renumbered := slices.Repeat([]int{-1}, len(s.moves))
	for g := range renumbered {
		if g == 0 || wanted(g) {
			renumbered[g] = len(kept.moves)
			kept.moves = append(kept.moves, s.moves[g])
			kept.actions = append(kept.actions, s.actions[g])
		}
	}
	kept.redirect(func(g, h int) int {
		if renumbered[h] < 0 {
			return g
		}
		return renumbered[h]
	})
	*s = *kept
}

// usage returns how often an I-state is entered.
func (s *graph) usage(g int) (total float64) {
	for _, r := range s.actions[g] {
		total += r.usage
	}
	return total
}

// merge drops the I-states that are never used, and joins those that do the same wherever both are used.
func (s *graph) merge() {
	const unused = 1e-9 // of all the usage
	negligible := 0.0
	for g := range s.moves {
		negligible += float64(unused * s.usage(g))
	}
	s.keep(func(g int) bool { return s.usage(g) > negligible })
	for a := 0; a < len(s.moves); a++ {
		for b := len(s.moves) - 1; b > a; b-- {
			// Moves to a and to b count as the same, since they will be.
			joined := func(h int) int {
				if h == b {
					return a
				}
				return h
			}
			if agree(s.moves[a], s.moves[b], negligible, joined) && agree(s.actions[a], s.actions[b], negligible, func(u int) int { return u }) {
				absorb(s.moves[a], s.moves[b])
				absorb(s.actions[a], s.actions[b])
				s.redirect(func(_, h int) int { return joined(h) })
				s.keep(func(g int) bool { return g != b })
			}
		}
	}
}

// agree reports whether two I-states have the same choices, once renamed, on every observation where both are used.
func agree(a, b []row, negligible float64, rename func(choice int) int) bool {
	renamed := func(r row) (choices []int) {
		for _, choice := range r.choices {
			choices = append(choices, rename(choice))
		}
		slices.Sort(choices)
		return slices.Compact(choices)
	}
	for y := range a {
		if min(a[y].usage, b[y].usage) > negligible && !slices.Equal(renamed(a[y]), renamed(b[y])) {
			return false
		}
	}
	return true
}

// absorb gives an I-state, on each observation, the more used of its own row and another's.
func absorb(into, other []row) {
	for y, r := range other {
		total := r.usage + into[y].usage
		if r.usage > into[y].usage {
			into[y] = r
		}
		into[y].usage = total
	}
}

func (s *graph) topology() models.Topology {
	next := make(models.Topology, len(s.moves[0]))
	for y := range next {
		for _, rows := range s.moves {
			next[y] = append(next[y], rows[y].choices)
		}
	}
	return next
}

// fill writes the graph's logits into a controller that has its topology.
func (s *graph) fill(c models.Controller) {
	for y := range c.Next {
		for g := range c.Next[y] {
			copy(c.Phi[y][g], s.moves[g][y].logits)
			for u := range c.Theta[y][g] {
				c.Theta[y][g][u] = models.Never
			}
			for i, u := range s.actions[g][y].choices {
				c.Theta[y][g][u] = s.actions[g][y].logits[i]
			}
		}
	}
}

// rebuild returns a policy without the choices that are rarer than a threshold, and with each controller then changed by edit.
func rebuild(policy, usage *models.Policy, threshold float64, edit func(*graph)) *models.Policy {
	var graphs []*graph
	var agents []models.Agent
	var topologies []models.Topology
	for i, c := range policy.Controllers {
		s := newGraph(c, usage.Controllers[i], threshold)
		edit(s)
		graphs = append(graphs, s)
		agents = append(agents, c.Agent)
		topologies = append(topologies, s.topology())
	}
	rebuilt, _ := models.NewPolicy(agents, topologies...) // A graph's moves are valid.
	for i, s := range graphs {
		s.fill(rebuilt.Controllers[i])
	}
	return rebuilt
}
