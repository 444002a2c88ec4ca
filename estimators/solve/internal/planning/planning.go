// Package planning is the method that plans over beliefs. It gives the bound, and controllers for
// one agent.
//
// The planner needs a discount or a horizon, and rewards of like sizes. So this method sets it on
// each of the problem's stand-ins in turn, and moves on when a stand-in is what keeps the gap open.
package planning

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/istate/istate/estimators/internal/planner"
	"github.com/istate/istate/estimators/internal/policygraph"
	"github.com/istate/istate/estimators/internal/shield"
	"github.com/istate/istate/estimators/internal/tape"
	"github.com/istate/istate/estimators/solve/internal/digits"
	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/estimators/solve/internal/method"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/estimators/solve/internal/reshape"
	"github.com/istate/istate/models"
)

// Settings tunes the method.
type Settings struct {
	Planner planner.Settings
	// StandIns is the most that are tried.
	StandIns int
	// MisfitRatio is how many times its own gap the true one must be, for a stand-in to be blamed.
	MisfitRatio float64
	// Patience is how many times the work of its last gain a stand-in may go on without another, if
	// it is not blamed.
	Patience int
	// BoundShare is the most of the work that goes to bounding the true objective, while a stand-in
	// has another.
	BoundShare float64
	// Surer is the gap that is still worked toward once a controller is certified, for at most as
	// much work again. On the public models that are certified, that adds under a second and gives
	// five digits in place of four.
	Surer float64
}

// Defaults are the settings that a search uses.
var Defaults = Settings{Planner: planner.Defaults, StandIns: math.MaxInt, MisfitRatio: 4, Patience: 8, BoundShare: 0.15, Surer: 1e-5}

// A Method is planning in progress.
type Method struct {
	method.Brief
	settings Settings

	// rung is the number of the stand-in. Planner is nil until that has been started on.
	rung    int
	planner *planner.Planner
	// bounding is the part of the planner's work that has gone to the true bound.
	bounding int
	// best is the best known value after the last turn, and improvedAt the planner's work when that
	// last rose.
	best       float64
	improvedAt int
	// narrowUntil is the planner's work at which a gap that has closed is narrowed no further. It
	// is 0 while the gap is open.
	narrowUntil int
	// isConcluding is set once the search has asked for that, and isFinishing once the planner has
	// been told.
	isConcluding, isFinishing bool
}

// New returns the method.
func New(brief method.Brief, settings Settings) method.Method {
	return &Method{Brief: brief, settings: settings, best: math.Inf(-1)}
}

func (m *Method) standIn() *problem.StandIn { return m.Problem.StandIns[m.rung] }

// Conclude implements method.Method.
func (m *Method) Conclude() { m.isConcluding = true }

// Advance implements method.Method. Its error is [planner.ErrTooLarge] if even the first stand-in
// is.
func (m *Method) Advance(ctx context.Context) (turn method.Turn, err error) {
	if m.planner == nil {
		return m.start(ctx)
	}
	began := m.planner.Work()
	m.noteProgress()
	if !m.isFinishing && m.shouldFinish() {
		m.isFinishing = true
		m.planner.Conclude()
	}
	found, err := m.planner.Advance(ctx)
	m.offer(&turn, found)
	if err == nil {
		err = m.bound(ctx, &turn)
	}
	turn.Work = m.planner.Work() - began
	switch {
	case len(found) > 0: // They have yet to be scored.
	case !m.isFinishing && m.hasNext() && m.isMisfit():
		m.rung, m.planner = m.rung+1, nil
	case m.planner.Done():
		turn.Done = m.isFinishing
		m.isConcluding = true
	}
	return turn, err
}

// hasNext reports whether there is another stand-in that is worth planning for.
func (m *Method) hasNext() bool {
	if m.rung+1 >= min(len(m.Problem.StandIns), m.settings.StandIns) {
		return false
	}
	// A plan that counts far more steps than the limit allows gives no controller. A little beyond,
	// it shows what the limit costs.
	const beyond, least = 8, 2048
	return m.Problem.StandIns[m.rung+1].Objective.Steps() <= max(beyond*m.IStates, least)
}

// start sets a planner on the stand-in, and shows it the best controller so far.
func (m *Method) start(ctx context.Context) (turn method.Turn, err error) {
	if m.isConcluding {
		return method.Turn{Done: true}, nil
	}
	switch err = m.makePlanner(ctx); {
	case errors.Is(err, planner.ErrTooLarge) && m.rung > 0:
		return method.Turn{Done: true}, nil
	case errors.As(err, new(*shield.TrapError)) && m.standIn().Objective.Horizon != m.Problem.Objective.Horizon:
		// No policy is legal for ever, but one may be until the horizon.
		turn.Done = !m.hasNext()
		m.rung++
		return turn, nil
	}
	if best := m.Best(); err == nil && m.rung > 0 && best.Policy != nil && !m.Problem.IsTeam() {
		err = m.planner.Adopt(ctx, best.Policy.Controllers[0])
	}
	if err != nil {
		return turn, err
	}
	m.bounding, m.improvedAt = 0, m.planner.Work()
	return method.Turn{Work: m.planner.Work()}, nil
}

func (m *Method) makePlanner(ctx context.Context) error {
	s := m.standIn()
	model, err := s.Model()
	if err != nil {
		return err
	}
	options := planner.Options{
		Objective: s.Objective, IStates: m.IStates, Bytes: m.Bytes, Random: m.Random, Settings: m.settings.Planner,
	}
	options.Settings.Thinning /= s.Sharpness
	if s.IsTrue {
		options.Seen = m.Problem.Seen
	}
	if m.Problem.IsTeam() { // A team's controllers are scored together, at the cost of the product of their sizes.
		const largest = 64
		options.IStates, options.Settings.CurveShare = min(m.IStates, largest), 0
	}
	m.planner, err = planner.New(ctx, model, options)
	return err
}

func (m *Method) offer(turn *method.Turn, found []planner.Found) {
	if m.Problem.IsTeam() { // Its members could not follow them.
		if len(found) > 0 && !m.isFinishing {
			m.offerImitation(turn)
		}
		return
	}
	for _, f := range found {
		offer := method.Offer{Policy: f.Policy}
		if m.standIn().IsTrue && f.IsExact {
			offer.Value = &f.Value
		}
		turn.Offers = append(turn.Offers, offer)
	}
	if best, lost := m.Best(), m.planner.LostToLimit(); best.Policy != nil && lost > 0 {
		turn.Attainable = new(m.attainable(best.Value, lost))
	}
}

// offerImitation offers the team whose members each try to act as they would if they shared all
// that they see. Where sharing gains little, as in broadcastChannel, that is a start that the
// replies do not find.
func (m *Method) offerImitation(turn *method.Turn) {
	agents := m.Problem.Model.Agents()
	actions, observations := digits.Actions(agents), digits.Observations(agents)
	team := models.UniformPolicy(agents)
	for i, agent := range agents {
		team = reshape.WithMember(team, i, m.planner.Imitation(policygraph.Member{
			Agent:       agent,
			Observation: func(joint int) int { return observations.Of(i, joint) },
			Action:      func(joint int) int { return actions.Of(i, joint) },
		}))
	}
	turn.Offer(team)
}

// attainable guesses the value with no limit on I-states, given the share that the planner has lost
// to it.
func (m *Method) attainable(best, lost float64) float64 {
	if m.standIn().IsTrue {
		return m.Problem.Restore(m.planner.Promise())
	}
	return best + float64(min(lost, 1)*m.Problem.Height(best))
}

// bound gives the planner's own bound if that is for the true objective, since cutting penalties
// down can only raise it. Otherwise it finds what the planner's beliefs say of the true problem,
// when there is work to spare for that.
func (m *Method) bound(ctx context.Context, turn *method.Turn) error {
	p, began := m.Problem, m.planner.Work()
	if m.standIn().Objective == p.Objective {
		turn.Bound = new(m.planner.Bound())
		return nil
	}
	const least = 20_000_000
	spare := int(m.settings.BoundShare*float64(began)) + least - m.bounding
	bound, err := m.planner.BoundFor(ctx, p.Levelled, p.Objective, spare)
	m.bounding += m.planner.Work() - began
	turn.Bound = &bound
	return err
}

func (m *Method) noteProgress() {
	best := m.Best().Value
	if best > m.best+float64(incumbent.Certain*m.Problem.Height(best)) {
		m.best, m.improvedAt = best, m.planner.Work()
	}
}

// shouldFinish reports whether the planner is to drop all work but that on smaller controllers.
func (m *Method) shouldFinish() bool {
	gap := m.Known.Gap(m.Best())
	if gap >= incumbent.Certain {
		return m.isConcluding
	}
	const least = 50_000_000
	m.narrowUntil = cmp.Or(m.narrowUntil, max(2*m.planner.Work(), least))
	return gap < m.settings.Surer || m.planner.Work() >= m.narrowUntil || m.planner.Done()
}

// isMisfit reports whether the stand-in has given what it can. So it has if it is solved, or has
// long gained nothing. It is given less time if its own gap is too small to explain the true one.
func (m *Method) isMisfit() bool {
	gap := m.Known.Gap(m.Best())
	if gap < incumbent.Certain {
		return false
	}
	patience := m.settings.Patience
	if gap > m.settings.MisfitRatio*m.planner.Gap() {
		patience = 1
	}
	const least = 20_000_000
	return m.planner.Done() || m.planner.Work()-m.improvedAt > patience*(m.improvedAt+least)
}

// Keep implements method.Method.
func (m *Method) Keep(t *tape.Tape) {
	isStarted := m.planner != nil
	tape.Ints(t, &m.rung, &m.bounding, &m.improvedAt, &m.narrowUntil)
	tape.Floats(t, &m.best)
	tape.Bools(t, &isStarted, &m.isConcluding, &m.isFinishing)
	if !isStarted {
		return
	}
	if t.Loading() {
		if err := m.makePlanner(context.Background()); err != nil {
			panic(err) // It was made before. Loading turns this into an error.
		}
	}
	m.planner.Keep(t)
}
