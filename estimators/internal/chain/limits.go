package chain

import (
	"cmp"
	"fmt"
	"math"

	"github.com/istate/istate/models"
)

// Offsets are 32 bits, and vector code trusts them. So each table's size is checked
// before it is made, in floating point, where the check itself cannot overflow.

func checkSize(size float64, what string, istates float64) error {
	if size > math.MaxInt32 {
		return fmt.Errorf("%.0f I-states are too many to solve for on this model: %s come to %.3g, and the limit is %d", istates, what, size, math.MaxInt32)
	}
	return nil
}

func checkOffsets(w *submodel, policy *models.Policy) error {
	// These are joint: a team's are the products of its members'.
	istates, moves := 1.0, 1.0
	degree := 1.0
	for _, c := range policy.Controllers {
		own := 0
		for _, rows := range c.Next {
			for _, next := range rows {
				own += len(next)
			}
		}
		istates *= float64(c.Next.IStates())
		moves *= float64(own)
		degree *= float64(c.Next.Degree())
	}
	actions, successors := float64(w.actions), 0.0
	for sensor := range w.model.Sensors() {
		readings, _ := w.model.Readings(sensor)
		successors += min(istates, degree*float64(len(readings)))
	}
	return cmp.Or(
		checkSize(float64(max(w.situations(), len(w.states)*w.actions))*istates, "the chain's states", istates),
		checkSize(max(moves, successors*istates)*actions, "the controller's responses", istates),
		checkSize(float64(len(policy.Parameters())), "the parameters", istates),
	)
}

func checkBlocks(sensors, actions, istates int) error {
	return checkSize(float64(sensors)*float64(padded(actions*istates))*float64(padded(istates)), "the controller's dense blocks", float64(istates))
}
