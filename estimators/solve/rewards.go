package solve

import (
	"math"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/rewards"
	"github.com/istate/istate/models"
)

// A problem is a model and an objective, with what the search must know of the rewards.
type problem struct {
	model     *models.POMDP
	objective estimators.Objective
	parallel  estimators.Parallel

	// level is a constant that seems to have been added to every reward, and origin the value of
	// being paid it at every step. The search's thresholds are fractions of a value, so they count from there.
	level, origin float64
}

func newProblem(m *models.POMDP, objective estimators.Objective, parallel estimators.Parallel) problem {
	p := problem{model: m, objective: objective, parallel: parallel}
	if !objective.Total { // There a level is paid for as long as the policy lasts, and so is no constant.
		p.level = levelOf(m)
	}
	p.origin = objective.OfConstant(p.level)
	return p
}

func (p problem) isTeam() bool { return len(p.model.Agents()) > 1 }

// levelOf returns the usual reward if that is further from 0 than the rewards are
// from each other. Otherwise the model's own 0 is as good a place to count from.
func levelOf(m *models.POMDP) float64 {
	r := m.RewardRange()
	if usual := medianReward(m); math.Abs(usual) >= r.High-r.Low {
		return usual
	}
	return 0
}

// medianReward leaves out outsize penalties.
func medianReward(m *models.POMDP) float64 {
	r := m.RewardRange()
	var paid []float64
	for state, reachable := range m.Reachable() {
		for action := 0; reachable && action < m.Actions(); action++ {
			if reward := m.Reward(state, action); reward >= r.Low-r.Size() {
				paid = append(paid, reward)
			}
		}
	}
	if len(paid) == 0 {
		return 0
	}
	slices.Sort(paid)
	return paid[len(paid)/2]
}

// height returns what the search's thresholds are fractions of. Near an origin that
// is not 0, a value's rounding error does not shrink with it, so neither does this.
func (p problem) height(value float64) float64 {
	const ofSpan, ofOrigin = 1e-3, 1e-7
	if p.origin == 0 {
		return math.Abs(value)
	}
	r := p.model.RewardRange()
	return max(math.Abs(value-p.origin), ofSpan*(r.High-r.Low), ofOrigin*math.Abs(p.origin))
}

// rounding returns how far apart two ways of computing one value may be.
func (p problem) rounding(value float64) float64 {
	const share = 1e-8
	r := p.model.RewardRange()
	return share * (p.height(value) + r.High - r.Low)
}

// climbingModels returns the models that attempts climb in turn. Their rewards count from
// the level. An outsize penalty is cut down, since a climb that faces it whole learns
// only to hide. If it can be met by a choice that is not simply forbidden, then
// how much to risk it matters, so later attempts face more of it, and then all.
// Controllers are always scored on the true model.
func (p problem) climbingModels(forbidden rewards.Forbidden) []*models.POMDP {
	const mildest = 64 // times the ordinary rewards' span
	r := p.model.RewardRange()
	if r.Worst == 0 && p.level == 0 {
		return []*models.POMDP{p.model}
	}
	floors := []float64{math.Inf(-1)}
	if r.Worst != 0 {
		mild := mildest * (r.High - r.Low)
		if mild == 0 {
			mild = r.Size()
		}
		floors = []float64{-mild}
		if forbidden.Left == 0 || forbidden.Left > 2*r.Size() {
			floors = append(floors, math.Inf(-1), -math.Sqrt(mild)*math.Sqrt(-r.Worst))
		}
	}
	var all []*models.POMDP
	for _, floor := range floors {
		all = append(all, p.model.WithRewards(func(reward float64) float64 { return max(reward-p.level, floor) }))
	}
	return all
}

// sameValue is the relative difference under which the smaller controller wins.
const sameValue = 1e-6

func (p problem) beats(r, other Result) bool {
	if r.Policy == nil || other.Policy == nil {
		return r.Policy != nil
	}
	switch margin := float64(sameValue * p.height(other.Value)); {
	case r.Policy.IStates() < other.Policy.IStates():
		return r.Value >= other.Value-margin
	case r.Policy.IStates() > other.Policy.IStates():
		return r.Value > other.Value+margin
	default:
		const rounding = 1e-5 // of the margin, so that the first of two equals stays
		return r.Value > other.Value+float64(rounding*margin)
	}
}
