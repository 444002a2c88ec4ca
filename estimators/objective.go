package estimators

import (
	"errors"
	"fmt"

	"github.com/istate/istate/internal/samebits"
)

// An Objective is what a policy is judged by. The zero value is the long-run average reward
// from the start distribution. [Discounted], [Finite] and [Total] give the others.
type Objective struct {
	// Discounted selects a return from the start distribution: the sum of the rewards, that of step t times Discount^t.
	Discounted bool
	// Discount is γ, in [0, 1). It may be 1 with a Horizon, and is 1 for a Total.
	Discount float64
	// Horizon, if positive, is how many rewards the return counts.
	Horizon int
	// Total is set if the return counts every reward in full, until the model has ended. A policy that may never end has none.
	Total bool
}

// Discounted returns the objective with discount γ.
func Discounted(discount float64) Objective { return Objective{Discounted: true, Discount: discount} }

// Finite returns the objective that sums the first rewards, under a discount that may be 1.
func Finite(horizon int, discount float64) Objective {
	return Objective{Discounted: true, Discount: discount, Horizon: horizon}
}

// Total returns the objective that sums all the rewards, with no discount: see models.POMDP.Ended.
func Total() Objective { return Objective{Discounted: true, Discount: 1, Total: true} }

// Episodic reports whether the return stops, at a horizon or at the model's end.
func (o Objective) Episodic() bool { return o.Horizon > 0 || o.Total }

// Check returns an error if the objective has no finite value.
func (o Objective) Check() error {
	switch {
	case o.Total && o != Total():
		return errors.New("the total objective has no discount and no horizon; make it with Total")
	case o.Horizon < 0 || o.Horizon > 0 && !(o.Discounted && o.Discount >= 0 && o.Discount <= 1):
		return fmt.Errorf("a horizon is positive and has a discount in [0, 1], not %d and %v; make it with Finite", o.Horizon, o.Discount)
	case o.Discounted && !o.Episodic() && !(o.Discount >= 0 && o.Discount < 1):
		return fmt.Errorf("the discounted objective needs a discount in [0, 1), not %v", o.Discount)
	default:
		return nil
	}
}

// OfConstant returns the value of being paid the same reward at every step. For a total, only 0 has a finite one.
func (o Objective) OfConstant(reward float64) float64 {
	switch {
	case !o.Discounted || reward == 0:
		return reward
	case o.Horizon == 0:
		return reward / (1 - o.Discount)
	}
	// The sum of the discounts is built by doubling, which keeps its digits when the discount is near 1.
	sum, span, fall := 0.0, 1.0, o.Discount
	for steps := o.Horizon; steps > 0; steps /= 2 {
		if steps%2 == 1 {
			sum = span + float64(fall*sum)
		}
		span += float64(fall * span)
		fall *= fall
	}
	return reward * sum
}

// Steps returns how many steps of a horizon count. Beyond them the discount is too small for a number to hold.
func (o Objective) Steps() int {
	const smallest = 1e-280
	if o.Discount == 1 {
		return o.Horizon
	}
	return int(min(float64(o.Horizon), 1+samebits.Log(smallest)/samebits.Log(o.Discount)))
}

// An EndlessError reports a policy that has no total, since it may never end.
type EndlessError struct {
	// State names one that it may come back to for ever. It is empty if the policy was only simulated.
	State string
	// Steps is how long a simulated episode had gone on.
	Steps int
}

func (e *EndlessError) Error() string {
	if e.Steps > 0 {
		return fmt.Sprintf("the policy may never end, so it has no total: an episode was still going after %d steps (more score.steps allow longer ones)", e.Steps)
	}
	return fmt.Sprintf("the policy may never end, so it has no total: it can come back to the state %s for ever", e.State)
}
