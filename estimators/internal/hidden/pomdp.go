package hidden

import (
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
)

const (
	// rare is the chance under which a move or an observation is left out.
	rare = 3e-4
	// untried is the count under which an action is taken never to have been tried in a state.
	untried = 1
)

// POMDP returns the model for a planner, with a cost taken off each step. Its last state is the end.
// An action that was never tried in a state is taken to pay the least that any has, and to change nothing.
func (m *Model) POMDP(agent models.Agent, cost float64) (*models.POMDP, error) {
	end := m.states
	return models.New(models.Definition{
		States: m.states + 1, Agents: []models.Agent{agent}, Discount: 1,
		Start: func(in func(int, float64)) { listLikely(m.sumRows(m.counts.starts), in) },
		Move: func(state, action int, to func(int, float64, float64)) {
			if state == end {
				to(end, 1, 0)
				return
			}
			counts, reward := m.movesOf(state, action)
			listLikely(counts, func(next int, p float64) { to(next, p, reward-cost) })
		},
		Observe:      func(state int, see func(int, float64)) { m.listEmissions(m.counts.starts, state, see) },
		ObserveAfter: func(_, state int, see func(int, float64)) { m.listEmissions(m.counts.emissions, state, see) },
	})
}

// movesOf returns how often an action led to each state, the end being the last, and its mean reward.
func (m *Model) movesOf(state, action int) (counts []float64, reward float64) {
	counts = make([]float64, m.states+1)
	for _, o := range m.corpus.byAction[action] {
		row := m.row(m.counts.moves, o*m.states+state)
		if m.corpus.payoffs[o].terminates {
			counts[m.states] += samebits.Sum(row)
		} else {
			m.kernels.AddScaled(counts[:m.states], counts, 1, row)
		}
		reward += m.row(m.counts.rewards, o)[state]
	}
	taken := samebits.Sum(counts)
	if taken < untried {
		clear(counts)
		counts[state] = 1
		return counts, m.corpus.low
	}
	return counts, reward / taken
}

func (m *Model) listEmissions(table []float64, state int, see func(observation int, probability float64)) {
	counts := make([]float64, len(m.corpus.seen))
	for y := range counts {
		if state < m.states {
			counts[y] = m.row(table, y)[state]
		}
	}
	listLikely(counts, func(y int, p float64) { see(int(m.corpus.seen[y]), p) })
}

// listLikely lists the chances that some counts show, without the rare ones. If there are none, the first is certain.
func listLikely(counts []float64, list func(index int, probability float64)) {
	least, kept := samebits.Sum(counts)*min(rare, 0.5/float64(len(counts))), 0.0
	for _, count := range counts {
		if count > least {
			kept += count
		}
	}
	if kept == 0 {
		list(0, 1)
	}
	for i, count := range counts {
		if count > least {
			list(i, count/kept)
		}
	}
}
