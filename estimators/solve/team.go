package solve

import (
	"context"
	"math"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/choice"
	"github.com/istate/istate/estimators/internal/planner"
	"github.com/istate/istate/estimators/internal/policygraph"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
)

// mostReplyTransitions is the size of the largest problem that a member's reply is planned for.
const mostReplyTransitions = 300_000

// isLargeTeam reports whether a model is a team's, and too large for replies.
func isLargeTeam(size estimators.Size) bool {
	return len(size.Agents) > 1 && size.Transitions > mostReplyTransitions
}

// replying is the method for teams. From a start, each member in turn is given its best reply to the others,
// until none gains, as in JESP (Nair and others, 2003). That ends where no one member can do better alone, so it makes many starts.
type replying struct {
	*search
	bytes float64

	// team is the present attempt's, or nil between attempts. Its value is under the objective that replies are planned for.
	team  *models.Policy
	value float64
	// limit is the most I-states of a reply in this attempt, and member is who replies next.
	limit, member int
	// replies counts those of this attempt, and idle the members in a row who have nothing to gain.
	replies, idle int
	// leader is the best that any attempt has come to, and borrowed the last of the ledger's controllers that one started from.
	leader   planner.Found
	borrowed *models.Policy
	// done counts the work.
	done int
}

func (r *replying) work() int { return r.done }

func (r *replying) share(context.Context) float64 { return 2 }

func (r *replying) advance(ctx context.Context) (more bool, err error) {
	if r.team == nil {
		r.begin(ctx)
		return true, context.Cause(ctx)
	}
	reply, err := r.reply(ctx)
	if err != nil {
		return false, err
	}
	const gain, ofLag, mostReplies = 1e-6, 0.05, 6
	r.idle++
	r.replies++
	if reply.Policy != nil && reply.Value > r.value {
		worthwhile := gain * math.Abs(reply.Value)
		if r.leader.Policy != nil { // An attempt that lags must catch up quickly.
			worthwhile = max(worthwhile, ofLag*(r.leader.Value-reply.Value))
		}
		if reply.Value-r.value > worthwhile {
			r.idle = 1
		}
		r.team, r.value = withMember(r.team, r.member, reply.Policy.Controllers[0]), reply.Value
		if r.objective.Discounted && r.value+r.origin > r.ledger.best().Value { // The time may be up before the attempt is.
			if _, err := r.offer(ctx, r.team); err != nil {
				return false, err
			}
		}
	}
	members := len(r.model.Agents())
	r.member = (r.member + 1) % members
	if r.idle < members && r.replies < mostReplies*members {
		return true, nil
	}
	return true, r.end(ctx)
}

func (r *replying) end(ctx context.Context) (err error) {
	team := r.team
	r.team = nil
	if r.leader.Policy == nil || r.value >= r.leader.Value {
		r.leader = planner.Found{Policy: team, Value: r.value}
	}
	rival := r.ledger.bestUpTo(team.IStates())
	if r.leader.Policy == team || r.value+r.origin > rival.Value && r.objective.Discounted {
		_, err = r.offer(ctx, team)
	}
	return err
}

// begin draws the next attempt's start, and its limit on I-states. Small limits are quick, and lead to small answers.
func (r *replying) begin(ctx context.Context) {
	const smallest, doublings = 4, 4
	r.limit = smallest << r.random.IntN(doublings)
	r.value, r.idle, r.replies, r.member = math.Inf(-1), 0, 0, r.random.IntN(len(r.model.Agents()))
	best := r.ledger.best().Policy
	const renewing = 0.8 // the chance of going on from a best that is new
	switch draw := r.random.Float64(); {
	case best != nil && best != r.borrowed && r.random.Float64() < renewing:
		r.borrowed, r.team = best, likeliest(best)
		r.limit = max(r.limit, 2*best.IStates())
	case draw < 0.3 && r.planning != nil:
		r.team = r.imitation()
		r.limit = max(r.limit, r.team.IStates())
	case draw < 0.5 && r.leader.Policy != nil:
		r.team = r.mutated(r.leader.Policy)
		r.limit = max(r.limit, r.team.IStates())
	case draw < 0.65:
		r.team = likeliest(randomPolicy(r.model.Agents(), 1+r.random.IntN(smallest-1), r.random))
	default:
		r.team = r.periodic(ctx)
	}
	r.limit = min(r.limit, r.istates)
}

// imitation returns a team whose members each try to act as they would if they shared all that they see.
func (r *replying) imitation() *models.Policy {
	agents := r.model.Agents()
	actions := newDigits(agents, func(a models.Agent) int { return len(a.Actions) })
	observations := newDigits(agents, func(a models.Agent) int { return len(a.Observations) })
	const mostBlur = 4
	team, blur := models.UniformPolicy(agents), mostBlur*r.random.Float64()*r.random.Float64()
	for i, agent := range agents {
		member := policygraph.Member{
			Agent: agent, Observation: func(joint int) int { return observations.of(i, joint) }, Action: func(joint int) int { return actions.of(i, joint) },
		}
		team = withMember(team, i, r.planning.planner.Imitation(member, blur))
	}
	return team
}

// mutated returns a team with some of its actions drawn anew.
func (r *replying) mutated(team *models.Policy) *models.Policy {
	team = team.With(team.Parameters())
	rate := 0.3 * r.random.Float64()
	for _, c := range team.Controllers {
		for _, rows := range c.Theta {
			for _, logits := range rows {
				if r.random.Float64() < rate {
					choice.MakeCertain(logits, r.random.IntN(len(logits)))
				}
			}
		}
	}
	return team
}

// periodic returns a team that repeats a good plan for a few steps. Members who cannot talk can still agree on when to start afresh.
func (r *replying) periodic(ctx context.Context) *models.Policy {
	const longest, widest, mostValues, mostStarts, mostWork = 12, 6, 1 << 20, 20, 30_000_000
	steps, width := 2+r.random.IntN(1+r.random.IntN(longest-1)), 2+r.random.IntN(widest-1)
	for width > 1 && samebits.Pow(float64(width), float64(len(r.model.Agents())))*float64(r.model.States()*steps) > mostValues {
		width--
	}
	discount := 1.0
	if r.objective.Discounted {
		discount = r.objective.Discount
	}
	p := newImprover(r.climbing[0].model, estimators.Finite(steps, discount), width, r.random)
	team, _ := p.restart(ctx, mostStarts, mostWork)
	r.done += p.work
	return layeredPolicy(r.model.Agents(), team, true)
}

// reply returns the best controller that a short plan finds for the member. Its Policy is nil if the others' are too large to plan against.
func (r *replying) reply(ctx context.Context) (best planner.Found, err error) {
	const perTransition, least = 1000, 5_000_000
	m, err := replyModel(r.climbing[0].model, r.team, r.member, mostReplyTransitions)
	r.done += least / 10
	if m == nil || err != nil {
		return best, err
	}
	own := r.team.Controllers[r.member]
	p, err := planner.New(ctx, m, planner.Options{Objective: r.objective, IStates: r.limit, Bytes: r.bytes, Random: r.random, Brief: true})
	if planner.IsBeyond(err) {
		return best, nil
	}
	if err == nil {
		err = p.Adopt(ctx, own)
	}
	if err != nil {
		return best, err
	}
	best.Value = math.Inf(-1)
	isSettled := func() bool {
		value := max(best.Value, r.value)
		return p.Objective() == r.objective && p.Bound()-value <= surer*math.Abs(value) && !math.IsInf(value, -1)
	}
	for ends := p.Work() + least + perTransition*m.Entries(); err == nil && !p.Done() && p.Work() < ends && !isSettled(); {
		var found []planner.Found
		found, err = p.Advance(ctx)
		for _, f := range found {
			if f.Value > best.Value {
				best = f
			}
		}
	}
	r.done += p.Work() + 300*m.Entries()
	return best, err
}
