package problem

import (
	"math"
	"slices"
	"sync"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// A StandIn is a problem that is easier to search than the true one, and whose good policies are often good there too.
//
// Far-off rewards make values slow to settle, so it has a discount. A huge penalty drowns every other
// difference, so it is cut down. Either may change what is best, so each stand-in does less of both than the last.
type StandIn struct {
	// Objective is a discount or a horizon.
	Objective estimators.Objective
	// IsTrue is set if it is the levelled problem itself.
	IsTrue bool
	// Sharpness is 1 for the first stand-in, and says how much smaller a chance matters in this one.
	Sharpness float64

	// Model returns its model, which has the same states, actions and observations.
	Model func() (*models.POMDP, error)
	// Tamed returns the model to use in its place under the true objective.
	Tamed func() (*models.POMDP, error)
}

// The ladder of stand-ins.
const (
	mostStandIns = 5
	// The first looks 1,000 steps ahead, which is as far as any of the public models does. Each
	// later one looks 32 times as far, up to where a float64 can still tell one step's reward.
	firstFading, farther, leastFading = 1e-3, 32, 3e-8
	// The first cuts penalties down to 1,024 times an ordinary reward, and each later one to 256 times the last.
	firstFloor, deeper = 1024, 256
	// A horizon up to this long is planned step by step from the first. A longer one is first
	// taken as a discount, whose controllers need not count the steps, and so are far smaller.
	shortHorizon = 32
)

// standIns makes the ladder, given how much of its weight each step loses in the first.
func (p *Problem) standIns(fading float64) (all []*StandIn) {
	r := p.Levelled.RewardRange()
	worst := min(r.Low, r.Worst)
	floor, sharpness := -firstFloor*p.ordinary, 1.0
	for rung := range mostStandIns {
		s := &StandIn{Objective: p.objectiveAt(rung, fading), Sharpness: sharpness}
		s.IsTrue = s.Objective == p.Objective && worst >= floor
		s.Tamed = sync.OnceValues(p.taming(floor, worst < floor))
		s.Model = s.Tamed
		if p.Objective.Total {
			s.Model = sync.OnceValues(p.tolling(s.Tamed, fading*float64(int(2)<<rung)))
		}
		all = append(all, s)
		if s.IsTrue || fading == leastFading && worst >= floor && p.Objective.Horizon == 0 {
			break
		}
		if p.Objective.Horizon == 0 || s.Objective == p.Objective {
			floor = max(deeper*floor, -math.MaxFloat64)
		}
		fading, sharpness = max(fading/farther, leastFading), sharpness*deeper
	}
	return all
}

// objectiveAt returns the objective for a rung of the ladder, given how much of its weight each step may lose at least.
func (p *Problem) objectiveAt(rung int, fading float64) estimators.Objective {
	switch o := p.Objective; {
	case o.Horizon > 0 && o.Steps() > shortHorizon && rung == 0:
		return estimators.Discounted(min(o.Discount, 1-1/float64(o.Steps())))
	case o.Horizon > 0 && o.Steps() > shortHorizon && rung == 1: // Where there is time to spare, the first was too hasty.
		return estimators.Discounted(min(o.Discount, 1-1/float64(farther*o.Steps())))
	case o.Horizon > 0:
		return o
	case o.Discounted && o.Discount <= 1-fading:
		return o
	default:
		return estimators.Discounted(1 - fading)
	}
}

// taming returns a function that makes the model in which no reward is below a floor.
// Under a total, it has no dead ends.
func (p *Problem) taming(floor float64, cuts bool) func() (*models.POMDP, error) {
	return func() (*models.POMDP, error) {
		m := p.Levelled
		if cuts {
			m = m.WithRewards(func(reward float64) float64 { return max(reward, floor) })
		}
		if p.Objective.Total && slices.ContainsFunc(p.Seen.Values, isDeadEnd) {
			return p.endingAtDeadEnds(m, floor)
		}
		return m, nil
	}
}
