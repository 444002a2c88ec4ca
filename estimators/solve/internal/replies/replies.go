// Package replies is the method for teams. From a start, each member in turn is given its best reply to the others,
// until none gains, as in JESP (Nair and others, 2003). That ends where no one member can do better alone, so it makes many starts.
package replies

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/choice"
	"github.com/istate/istate/estimators/internal/planner"
	"github.com/istate/istate/estimators/internal/tape"
	"github.com/istate/istate/estimators/solve/internal/method"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/estimators/solve/internal/reshape"
	"github.com/istate/istate/models"
)

// Settings tunes the method. The figures are from make ablation, where the defaults give 26.93
// on Mars, and 222.0 on ten steps of boxPushing. With no replies at all, those get 21.0 and 212.2.
type Settings struct {
	Planner planner.Settings
	// Renewing is the chance that an attempt goes on from the best known team,
	// with more I-states, if that is new. With none, Mars gets 21.7.
	Renewing float64
	// Mutating is the chance that any other starts from the best that attempts have come to, with some actions
	// changed. The rest start from a small team drawn at random. With none, boxPushing gets 221.9 and wirelessDelay loses 3%.
	Mutating float64
	// A reply is planned for LeastWork, and WorkPerTransition for each of
	// its problem's. With four times as much, boxPushing gets 219.2.
	LeastWork, WorkPerTransition int
	// Rounds is the most replies that a member makes in an attempt. With 1, wirelessDelay loses 2%.
	Rounds int
}

// Defaults are the settings that a search uses.
var Defaults = Settings{
	Planner: planner.Brief, Renewing: 0.8, Mutating: 0.5,
	LeastWork: 5_000_000, WorkPerTransition: 1000, Rounds: 6,
}

// mostTransitions is the size of the largest problem that a member's reply is planned for, in mostBytes.
const mostTransitions, mostBytes = 300_000, 100e6

// IsTooLarge reports whether a model is a team's, and too large for replies.
func IsTooLarge(size estimators.Size) bool {
	return len(size.Agents) > 1 && size.Transitions > mostTransitions
}

// A Method is replying in progress.
type Method struct {
	method.Brief
	settings Settings

	attempt attempt
	// leader is the best that any attempt has come to on the present stand-in.
	leader planner.Found
	// borrowed is the last of the incumbent's controllers that an attempt started from.
	borrowed *models.Policy
	// attempts counts those that have ended.
	attempts     int
	isConcluding bool
}

// An attempt is a run of replies.
type attempt struct {
	// team has no policy between attempts. Its value is the stand-in's.
	team planner.Found
	// limit is the most I-states of a reply, and member is who replies next.
	limit, member int
	// replies counts them, and idle counts the members in a row who have nothing to gain.
	replies, idle int
}

// New returns the method, or nil if the problem is not a team's, or is too large.
func New(brief method.Brief, settings Settings) method.Method {
	if !brief.Problem.IsTeam() || IsTooLarge(brief.Problem.Size) {
		return nil
	}
	return &Method{Brief: brief, settings: settings}
}

// attemptsPerStandIn is how many are made on each, before the next has its turn.
const attemptsPerStandIn = 32

func (m *Method) standIn() *problem.StandIn {
	return m.Problem.StandIns[m.attempts/attemptsPerStandIn%len(m.Problem.StandIns)]
}

// Conclude implements method.Method.
func (m *Method) Conclude() { m.isConcluding = true }

// Advance implements method.Method. It makes one reply.
func (m *Method) Advance(ctx context.Context) (turn method.Turn, err error) {
	model, err := m.standIn().Model()
	if err != nil || m.isConcluding {
		return method.Turn{Done: true}, err
	}
	a := &m.attempt
	if a.team.Policy == nil {
		m.begin()
	}
	reply, err := m.reply(ctx, model, &turn)
	if err != nil {
		return turn, err
	}
	members, improved := len(model.Agents()), m.take(reply)
	a.member = (a.member + 1) % members
	isOver := a.idle >= members || a.replies >= m.settings.Rounds*members
	if m.isPromising(improved, isOver) {
		turn.Offer(a.team.Policy)
	}
	if isOver {
		m.end()
	}
	return turn, nil
}

// take gives a member its reply, and reports whether that is any better.
func (m *Method) take(reply planner.Found) (improved bool) {
	const ofLag = 0.05 // An attempt that lags the leader must catch up quickly.
	a := &m.attempt
	a.idle++
	a.replies++
	if reply.Policy == nil || reply.Value <= a.team.Value {
		return false
	}
	worthwhile := problem.SameValue * math.Abs(reply.Value)
	if m.leader.Policy != nil {
		worthwhile = max(worthwhile, ofLag*(m.leader.Value-reply.Value))
	}
	if reply.Value-a.team.Value > worthwhile {
		a.idle = 1
	}
	a.team = planner.Found{Policy: reshape.WithMember(a.team.Policy, a.member, reply.Policy.Controllers[0]), Value: reply.Value}
	return true
}

// isPromising reports whether the attempt's team is worth scoring. The time may be up before the attempt is.
func (m *Method) isPromising(improved, isOver bool) bool {
	team := m.attempt.team
	if m.standIn().Objective != m.Problem.Objective {
		return isOver && (m.leader.Policy == nil || team.Value >= m.leader.Value)
	}
	value := m.Problem.Restore(team.Value)
	return improved && value > m.Best().Value || isOver && value > m.Known.UpTo(team.Policy.IStates()).Value
}

func (m *Method) end() {
	if team := m.attempt.team; m.leader.Policy == nil || team.Value >= m.leader.Value {
		m.leader = team
	}
	before := m.standIn()
	m.attempt = attempt{}
	m.attempts++
	if m.standIn() != before {
		m.leader = planner.Found{}
	}
}

// begin draws an attempt's start, and its limit on I-states. Small limits are quick, and lead to small answers.
func (m *Method) begin() {
	const smallest, doublings = 4, 4
	random, agents := m.Random, m.Problem.Model.Agents()
	limit := smallest << random.IntN(doublings)
	var team *models.Policy
	switch best := m.Best().Policy; {
	case best != nil && best != m.borrowed && random.Float64() < m.settings.Renewing:
		m.borrowed, team = best, reshape.Likeliest(best)
		limit = max(limit, 2*best.IStates())
	case m.leader.Policy != nil && random.Float64() < m.settings.Mutating:
		team = mutated(m.leader.Policy, random)
		limit = max(limit, team.IStates())
	default:
		team = reshape.Likeliest(reshape.Random(agents, 1+random.IntN(smallest-1), random))
	}
	m.attempt = attempt{
		team:  planner.Found{Policy: team, Value: math.Inf(-1)},
		limit: min(limit, m.IStates), member: random.IntN(len(agents)),
	}
}

// mutated returns a team with some of its actions drawn anew.
func mutated(team *models.Policy, random *rand.Rand) *models.Policy {
	const mostRate = 0.3
	team = team.With(team.Parameters())
	rate := mostRate * random.Float64()
	for logits := range reshape.Actions(team) {
		if random.Float64() < rate {
			choice.MakeCertain(logits, random.IntN(len(logits)))
		}
	}
	return team
}

// reply returns the best controller that a short plan finds for the member. It has no policy if the others' are too large to plan against.
func (m *Method) reply(ctx context.Context, model *models.POMDP, turn *method.Turn) (best planner.Found, err error) {
	const buildingPerTransition = 300
	a := &m.attempt
	own, err := replyModel(model, a.team.Policy, a.member, mostTransitions)
	if own == nil {
		turn.Work += buildingPerTransition * mostTransitions
		return best, err
	}
	turn.Work += m.settings.LeastWork/10 + buildingPerTransition*own.Entries()
	p, err := planner.New(ctx, own, planner.Options{
		Objective: m.standIn().Objective, IStates: a.limit, Bytes: min(m.Bytes, mostBytes),
		Random: m.Random, Settings: m.settings.Planner,
	})
	if errors.Is(err, planner.ErrTooLarge) {
		return best, nil
	}
	if err == nil {
		err = p.Adopt(ctx, a.team.Policy.Controllers[a.member])
	}
	if err != nil {
		return best, err
	}
	best, err = p.Run(ctx, m.settings.LeastWork+m.settings.WorkPerTransition*own.Entries())
	turn.Work += p.Work()
	return best, err
}

// Keep implements method.Method.
func (m *Method) Keep(t *tape.Tape) {
	agents, a := m.Problem.Model.Agents(), &m.attempt
	a.team.Keep(t, agents)
	m.leader.Keep(t, agents)
	tape.Policies(t, agents, &m.borrowed)
	tape.Ints(t, &a.limit, &a.member, &a.replies, &a.idle, &m.attempts)
	tape.Bools(t, &m.isConcluding)
}
