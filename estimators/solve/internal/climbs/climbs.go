// Package climbs is the method that follows the natural gradient of dense controllers, which may
// choose at random. It does best where I-states are few, and it serves teams and every objective as
// they are.
//
// One climb ends in a local optimum, so it makes attempts. An attempt starts with one I-state, and
// doubles them. At each size it climbs from its own best controller with the I-states split, and
// from the best of that size that any method has found. At full size it perturbs its best and
// climbs again, until that stops paying.
package climbs

import (
	"context"
	"math"

	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/internal/tape"
	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/estimators/solve/internal/method"
	"github.com/istate/istate/estimators/solve/internal/reshape"
	"github.com/istate/istate/models"
)

// Settings tunes the method. The figures are from make ablation, where the defaults give 0.340 on
// hallway2 with 4 I-states, and 1.95 on tiger-grid with 8. With no climbs at all, those get 0.252
// and 1.70.
type Settings struct {
	// A climb takes at most Length gradients, and ends after Patience of them that gain less than
	// the share Gain. Climbs three times as long gain 1% on hallway2, and lose 3% on tiger-grid.
	Length, Patience int
	Gain             float64
	// Hope is how many steps behind the best of its size a climb may be before it is given up, if
	// any size may be wanted. On sixteen small models with 2 to 4 I-states, that left time for
	// enough other starts to gain 0.9% on average.
	Hope float64
	// Borrows is set if an attempt also starts from what other methods have found. Without that,
	// tiger-grid gets 1.70.
	Borrows bool
	// Perturbations is how many in a row may gain nothing before an attempt ends. With none,
	// hallway2 gets 0.307.
	Perturbations int
	// Fine is how many ordinary rewards a forbidden action costs, where no mask rules it out. On
	// twenty models with a hidden stock and 2 I-states the mean gap is 5.4, and 6.6 with no fine. A
	// quarter of it gives 4.9 there, but lost 4% on a maintenance problem with 8 I-states.
	Fine float64
}

// Defaults are the settings that a search uses.
var Defaults = Settings{Length: 60, Patience: 6, Gain: 3e-4, Hope: 20, Borrows: true, Perturbations: 5, Fine: 4}

// A Method is climbing in progress.
type Method struct {
	method.Brief
	settings Settings

	attempt attempt
	// climb is nil between climbs.
	climb *climb
	// borrowed is the last controller that a climb started from and did not make.
	borrowed *models.Policy
	// spent counts the gradients.
	spent        int
	isConcluding bool
}

// An attempt grows one controller.
type attempt struct {
	number int
	// next is the start of its next climb, which has this size.
	next start
	size int
	// leader is the best that it has climbed, and stalls counts the perturbations in a row that
	// have not bettered that.
	leader summit
	stalls int
}

// A start is where a climb begins.
type start int

const (
	grown start = iota
	borrowed
	perturbed
)

func newAttempt(number int) attempt {
	return attempt{number: number, size: 1, leader: summit{value: math.Inf(-1)}}
}

// New returns the method.
func New(brief method.Brief, settings Settings) method.Method {
	return &Method{Brief: brief, settings: settings, attempt: newAttempt(0)}
}

// Conclude implements method.Method. If the gap closed before the first attempt was over,
// that goes on through the smallest sizes, where climbs do better than any other method.
func (m *Method) Conclude() { m.isConcluding = true }

func (m *Method) isDone() bool {
	if m.Evaluations > 0 && m.spent >= m.Evaluations {
		return true
	}
	const largest, quick = 8, 1_000_000
	isWorthEnding := m.attempt.number == 0 && m.attempt.size <= largest && m.isClosed() && m.expectedWork() < quick
	return m.isConcluding && !isWorthEnding
}

func (m *Method) isClosed() bool { return m.Known.Gap(m.Best()) < incumbent.Certain }

// countedSizes are those of the attempts after the first, if any size may be wanted.
// Small sizes get most, since the other methods do worst there.
var countedSizes = []int{2, 3, 4, 2, 3, 6, 2, 4, 8, 1, 3, math.MaxInt}

// fullSize returns the size that the attempt grows to.
func (m *Method) fullSize() int {
	full := m.DenseIStates
	if m.AnySize && m.attempt.number > 0 {
		full = min(full, countedSizes[(m.attempt.number-1)%len(countedSizes)])
	}
	if m.isClosed() { // Only smaller controllers are of any use.
		full = max(1, min(full, m.Best().Policy.IStates()-1))
	}
	return full
}

// patience returns how many perturbations in a row may gain nothing. There is no time for many at
// every size.
func (m *Method) patience() int {
	if m.AnySize {
		return min(m.settings.Perturbations, m.attempt.number/len(countedSizes))
	}
	return m.settings.Perturbations
}

// Advance implements method.Method.
func (m *Method) Advance(ctx context.Context) (turn method.Turn, err error) {
	switch {
	case m.isDone():
		turn.Done = true
		return turn, nil
	case m.climb != nil:
		return m.goOn(ctx)
	}
	from, err := m.startingPolicy(ctx, &turn)
	if from == nil {
		m.moveOn()
		return turn, linear.UnlessUnconverged(err)
	}
	m.climb = &climb{from: from}
	if m.Evaluations > 0 { // No other method is waiting, and a checkpoint must fall between climbs.
		return m.goOn(ctx)
	}
	const setUp = 5 // gradients. On a very large model, that puts the climb off until the planner has had far more.
	turn.Work += setUp * m.expectedWork()
	return turn, nil
}

// startingPolicy returns that of the attempt's next climb, or nil if there is nothing new to start
// from.
func (m *Method) startingPolicy(ctx context.Context, turn *method.Turn) (*models.Policy, error) {
	switch a := &m.attempt; {
	case a.next == perturbed:
		return reshape.Perturb(a.leader.policy, a.leader.usage, a.size, m.Random), nil
	case a.next == borrowed:
		return m.borrow(ctx, turn)
	case a.leader.policy == nil:
		return reshape.Random(m.Problem.Model.Agents(), a.size, m.Random), nil
	default:
		return reshape.Grow(a.leader.policy, a.leader.usage, a.size, m.Random), nil
	}
}

func (m *Method) borrow(ctx context.Context, turn *method.Turn) (*models.Policy, error) {
	a := &m.attempt
	best := m.Known.UpTo(a.size)
	if !m.settings.Borrows || best.Policy == nil || best.Policy == m.borrowed {
		return nil, nil
	}
	if own := m.Problem.Restore(a.leader.value); m.isTrue() && !m.isBetter(best.Value, own) {
		return nil, nil
	}
	m.borrowed = best.Policy
	scored, usage, err := m.Problem.Score(ctx, best.Policy)
	turn.Work += scored.Work
	if err != nil {
		return nil, err
	}
	return reshape.Soften(reshape.Grow(best.Policy, usage, a.size, m.Random), m.Random), nil
}

// isBetter reports whether one value in the user's terms is above another by a margin that counts.
func (m *Method) isBetter(value, other float64) bool {
	return value > other+float64(incumbent.Certain*m.Problem.Height(value))
}

// arrive ends a climb.
func (m *Method) arrive(top summit, turn *method.Turn) {
	a, p := &m.attempt, m.Problem
	if a.next == perturbed {
		a.stalls++
		if m.isBetter(p.Restore(top.value), p.Restore(a.leader.value)) {
			a.stalls = 0
		}
	}
	if top.value > a.leader.value {
		a.leader = top
	}
	if top.policy != nil && !(m.isTrue() && m.isBetter(m.Known.UpTo(a.size).Value, p.Restore(top.value))) {
		const rarely = 2e-3 // beside the likeliest choice
		// Even a slight chance of a huge penalty, or of a dead end, may be too much.
		turn.Offer(reshape.Prune(top.policy, rarely), reshape.Likeliest(top.policy))
	}
	m.climb = nil
	m.moveOn()
}

// moveOn chooses the attempt's next climb, or starts another attempt.
func (m *Method) moveOn() {
	switch a, full := &m.attempt, m.fullSize(); {
	case a.next == grown:
		a.next = borrowed
	case a.size < full:
		a.next, a.size = grown, min(2*a.size, full)
	case a.stalls < m.patience() && a.leader.policy != nil:
		a.next = perturbed
	default:
		*a = newAttempt(a.number + 1)
		if m.AnySize { // A count is too short to climb the smaller sizes again.
			a.size = m.fullSize()
		}
	}
}

// Keep implements method.Method. Only a search with a count of evaluations is saved, so no climb is
// under way.
func (m *Method) Keep(t *tape.Tape) {
	a := &m.attempt
	tape.Ints(t, &m.spent, &a.number, &a.size, &a.stalls)
	tape.Ints(t, &a.next)
	tape.Floats(t, &a.leader.value)
	tape.Policies(t, m.Problem.Model.Agents(), &a.leader.policy, &a.leader.usage, &m.borrowed)
	tape.Bools(t, &m.isConcluding)
}
