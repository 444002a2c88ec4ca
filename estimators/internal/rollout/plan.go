package rollout

import (
	"errors"
	"fmt"
	"math"
	"math/bits"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/internal/samebits"
)

// Block is a number of steps that every stride and window is a multiple of.
const Block = 64

const (
	// An episode ends when the discount has fallen to this.
	learningCutoff = 1e-4
	scoringCutoff  = 1e-7

	scoringChains = 64
	maxChains     = 1 << 16
)

// A Shape is how a method wants to be driven.
type Shape struct {
	// Lanes is the most chains that an actor takes.
	Lanes int
	// Stride is how many steps are credited at a time.
	Stride int
	// Precision is the relative size under which a reward no longer changes a return.
	Precision float64
}

// A Plan divides an estimate's steps. It depends on the settings alone, never on the machine.
type Plan struct {
	// Groups of Lanes chains each run Episodes episodes of Length steps. For a total they
	// share out as many steps, since an episode stops when all a group's chains have ended.
	Groups, Lanes, Episodes, Length int
	// Window is how many steps an actor remembers: a stride, and enough
	// after it to complete its returns. It is 0 when nothing is learnt.
	Window int

	stride int
	decay  float64
}

// newPlan checks the settings and divides the steps.
func newPlan(s estimators.Sampling, shape Shape, learn bool) (Plan, error) {
	if err := s.Objective.Check(); err != nil {
		return Plan{}, err
	}
	switch {
	case s.Steps < 1:
		return Plan{}, errors.New("an estimate needs at least one step")
	case s.Chains < 0 || s.Chains > maxChains:
		return Plan{}, fmt.Errorf("chains must be between 0 and %d, not %d", maxChains, s.Chains)
	case learn && !(s.Beta >= 0 && (s.Beta < 1 || s.Beta == 1 && s.Objective.Discounted)):
		return Plan{}, fmt.Errorf("beta is %v, but must be in [0, 1), or 1 for any objective but the average", s.Beta)
	case learn && s.Baseline && s.Objective.Total:
		return Plan{}, errBaselineOfTotal
	}
	steps, chains := int(s.Steps), s.Chains
	p := Plan{Episodes: 1, stride: shape.Stride, decay: s.Beta}
	cutoff := learningCutoff
	if !learn {
		cutoff = scoringCutoff
		if chains == 0 {
			chains = scoringChains
		}
	}
	if s.Objective.Discounted {
		p.Length = episodeLength(s.Objective, cutoff)
		p.decay *= s.Objective.Discount
	}
	if chains == 0 {
		// Chains are 8,192 steps or longer where there are enough to fill a vector, and 1,024 where not.
		chains = min(max(powerOfTwo(steps/8192), 16), 1024, powerOfTwo(steps/max(1024, p.Length)))
	}
	p.Groups = ceilDivide(chains, shape.Lanes)
	p.Lanes = ceilDivide(chains, p.Groups)
	if each := ceilDivide(steps, p.Groups*p.Lanes); p.Length > 0 {
		p.Episodes = ceilDivide(each, p.Length)
	} else {
		p.Length = each
	}
	if learn {
		p.Window = Block * ceilDivide(min(p.Length, shape.Stride+stepsToFall(p.decay, shape.Precision)), Block)
	}
	return p, nil
}

var errBaselineOfTotal = errors.New("a baseline would bias the gradient of a total, since the policy decides for how many steps it is subtracted")

// episodeLength returns how many steps of a return are simulated, or 0 if that is for the world to say.
func episodeLength(o estimators.Objective, cutoff float64) int {
	switch {
	case o.Total:
		return 0
	case o.Horizon > 0:
		return min(o.Horizon, stepsToFall(o.Discount, cutoff))
	default:
		return stepsToFall(o.Discount, cutoff)
	}
}

func stepsToFall(decay, to float64) int {
	const never = 1 << 40
	if decay == 1 {
		return never
	}
	return int(max(1, min(never, math.Ceil(samebits.Log(to)/samebits.Log(decay)))))
}

func ceilDivide(a, b int) int { return (a + b - 1) / b }

// powerOfTwo rounds down to one, but not below 1.
func powerOfTwo(n int) int { return 1 << (bits.Len(uint(max(n, 1))) - 1) }
