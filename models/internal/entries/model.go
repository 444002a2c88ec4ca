package entries

import (
	"cmp"
	"errors"

	"github.com/istate/istate/models"
	"github.com/istate/istate/models/internal/reading"
)

// maxWork bounds the cells that wildcards may expand to, kept or not.
const maxWork = 2 * models.MaxEntries

// A Model is all that a file's entries have said.
type Model struct {
	States *reading.Names
	// Actions is how many there are. For a team they are joint, as the observations are.
	Actions    int
	ActionName func(action int) string
	// Start is nil if it is uniform.
	Start []reading.Cell
	// Sensors has no columns in an MDP, whose agent sees the state.
	Moves, Sensors *Probabilities
	Rewards        Rewards
	// LastLine is where the file ends.
	LastLine int

	session *reading.Session
	work    int
}

// New returns a model with no entries.
func New(session *reading.Session, states *reading.Names, actions, observations int) *Model {
	m := &Model{session: session, States: states, Actions: actions}
	m.Moves = &Probabilities{Letter: "T", Columns: states.Size, model: m, rules: map[rowKey][]Rule{}}
	m.Sensors = &Probabilities{Letter: "O", Columns: observations, model: m, rules: map[rowKey][]Rule{}}
	return m
}

// Measure returns the model's size without building it, and refuses tables that are too dense.
func (m *Model) Measure() models.Size {
	size := models.Size{States: m.States.Size, Actions: m.Actions, Observations: cmp.Or(m.Sensors.Columns, m.States.Size)}
	size.Transitions = m.Moves.countCells()
	m.Sensors.countCells()
	return size
}

// Build makes the model, given the size that Measure found.
func (m *Model) Build(agents []models.Agent, discount float64, size models.Size) *models.POMDP {
	if m.Start == nil {
		m.Start = reading.Fill(make([]reading.Cell, 0, m.States.Size), m.States.Size, 1/float64(m.States.Size))
	}
	definition := models.Definition{
		States: m.States.Size, StateName: m.States.Namer(), Agents: agents, Discount: discount, Transitions: size.Transitions,
		Start: func(in func(int, float64)) { reading.List(m.Start, in) },
		Move: func(state, action int, to func(int, float64, float64)) {
			for _, c := range m.Moves.row(action, state) {
				to(int(c.Column), c.Value, m.reward(action, state, int(c.Column)))
			}
		},
	}
	if m.Sensors.Columns == 0 {
		definition.Observe = func(state int, see func(int, float64)) { see(state, 1) }
	} else {
		definition.ObserveAfter = func(action, state int, see func(int, float64)) { reading.List(m.Sensors.row(action, state), see) }
	}
	model, err := models.New(definition)
	if empty, isEmpty := errors.AsType[*models.EmptyRowError](err); isEmpty {
		table := m.Moves
		if empty.Observations {
			table = m.Sensors
		}
		table.refuseEmpty(empty.Action, empty.State)
	}
	m.session.Check(0, err)
	return model
}

// reward returns a transition's reward, as a mean over the observations if it depends on them.
func (m *Model) reward(action, state, next int) float64 {
	place := Place{int32(action), int32(state), int32(next), Every}
	if !m.Rewards.ByObservation() {
		return m.Rewards.At(place)
	}
	readings := m.Sensors.row(action, next)
	m.work += len(readings)
	if m.work > maxWork {
		m.session.Failf(m.LastLine, "rewards that depend on the observation cover more than the limit of %d cells", maxWork)
	}
	var mean reading.Mean
	for _, c := range readings {
		place[Observation] = c.Column
		mean.Add(m.Rewards.At(place), c.Value)
	}
	return mean.Value
}
