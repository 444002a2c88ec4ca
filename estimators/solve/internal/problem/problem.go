// Package problem is the one place where the user's problem becomes those that are searched, and
// where values go back.
//
// No method sees a level that all the rewards share: it is taken off here, and put back by
// [Problem.Restore]. A method that cannot face the rest whole is given a [StandIn]. Whatever it
// finds is scored on the user's own problem.
package problem

import (
	"context"
	"math"
	"sync"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/mdp"
	"github.com/istate/istate/estimators/internal/rewards"
	"github.com/istate/istate/models"
)

// A Problem is a model and an objective.
type Problem struct {
	// Scorer has the user's objective, and a model in which each legal policy has its true value.
	Scorer
	// Levelled is the model without the level. Every value that a method gives is of this one.
	Levelled *models.POMDP
	// Seen is the best that can be done there by an agent that sees the state.
	Seen *mdp.Solution
	Size estimators.Size
	// StandIns has at least one, and goes from the easiest to the truest.
	StandIns []*StandIn

	// isMet is by state, and is set for those that the seeing agent can come to.
	isMet []bool
	// ordinary is the size of the rewards that a good policy meets.
	ordinary float64
	clock    func() (*models.POMDP, error)
}

// New prepares a problem. That takes as long as solving it for an agent that sees the state.
func New(ctx context.Context, m *models.POMDP, objective estimators.Objective, parallel estimators.Parallel) (p *Problem, err error) {
	if err := objective.Check(); err != nil {
		return nil, err
	}
	m = withoutForbiddenRewards(rewards.FoldTerminal(m, objective))
	p = &Problem{Scorer: NewScorer(m, objective, parallel), Levelled: m, Size: estimators.SizeOf(m)}
	if level := p.level; level != 0 {
		p.Levelled = m.WithRewards(func(reward float64) float64 { return max(reward-level, -math.MaxFloat64) })
	}
	if p.Seen, err = mdp.Solve(ctx, mdp.Seen(p.Levelled), mdp.Options{Objective: objective}); err != nil {
		return nil, err
	}
	for state, choice := range p.Seen.Policy {
		p.Seen.Policy[state] = int32(m.Instead(state, int(choice)))
	}
	p.isMet = statesMet(m, p.Seen.Policy)
	p.ordinary = p.ordinaryReward()
	fading := firstFading
	if objective.Total {
		fading = p.fadingToTheEnd(ctx)
	}
	p.StandIns = p.standIns(fading)
	p.clock = sync.OnceValues(p.newClock)
	return p, nil
}

// IsTeam reports whether the model has several agents.
func (p *Problem) IsTeam() bool { return len(p.Model.Agents()) > 1 }

// Noise returns the size under which a value cannot be told from 0.
func (p *Problem) Noise() float64 {
	const rounding = 1e-13
	return float64(rounding * p.ordinary)
}

// levelOf returns the reward nearest to 0, if that is further from 0 than the rewards are from each
// other.
func levelOf(m *models.POMDP, objective estimators.Objective) float64 {
	switch r := m.RewardRange(); {
	case objective.Total: // There a level is paid for as long as the policy lasts, and so is no constant.
		return 0
	case r.Low > r.High-r.Low:
		return r.Low
	case -r.High > r.High-r.Low:
		return r.High
	default:
		return 0
	}
}

// ordinaryReward returns the largest gain, or the largest penalty that an agent who sees the state
// chooses to risk. If those are 0, it returns the mildest penalty. No ladder of other penalties can
// hide it.
func (p *Problem) ordinaryReward() float64 {
	m := p.Levelled
	size := max(m.RewardRange().High, 0)
	for state, isMet := range p.isMet {
		if isMet {
			_, _, paid := m.Moves(state, int(p.Seen.Policy[state]))
			size = max(size, rewards.Largest(paid))
		}
	}
	if size > 0 {
		return size
	}
	return mildestPenalty(m)
}

// statesMet returns those that a policy which sees the state can come to.
func statesMet(m *models.POMDP, policy []int32) (isMet []bool) {
	isMet = make([]bool, m.States())
	var met []int
	for state, chance := range m.Start() {
		if chance > 0 {
			isMet[state], met = true, append(met, state)
		}
	}
	for i := 0; i < len(met); i++ {
		next, _, _ := m.Moves(met[i], int(policy[met[i]]))
		for _, state := range next {
			if !isMet[state] {
				isMet[state], met = true, append(met, int(state))
			}
		}
	}
	return isMet
}

// mildestPenalty returns its size, or 1 if there is none.
func mildestPenalty(m *models.POMDP) float64 {
	mildest := math.Inf(1)
	for state := range m.States() {
		for action := range m.Actions() {
			if reward := m.Reward(state, action); reward < 0 {
				mildest = min(mildest, -reward)
			}
		}
	}
	if math.IsInf(mildest, 1) {
		return 1
	}
	return mildest
}
