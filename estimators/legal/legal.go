// Package legal tells whether a controller may take an action where its model does not allow that,
// and mends one that may. It follows what can happen, however unlikely, and solves no equations.
package legal

import (
	"fmt"
	"slices"

	"github.com/istate/istate/models"
)

// A Breach is an action that a controller may take in a state that does not allow it.
type Breach struct{ State, Action string }

func (b *Breach) Error() string {
	return fmt.Sprintf("it may take the action %q in the state %q, where that is not allowed",
		b.Action, b.State)
}

// FirstBreach returns the earliest that a policy may commit, or nil if the policy is legal.
// That must have sampled memory, and fit the model. A horizon of 0 is none.
func FirstBreach(m *models.POMDP, policy *models.Policy, horizon int) (breach *Breach) {
	if !m.Forbids() {
		return nil
	}
	eachChoice(m, policy.Probabilities().Controllers[0], horizon, func(c choice) (goOn bool) {
		for action, chance := range c.chances {
			if chance > 0 && !m.Allows(c.state, action) {
				breach = &Breach{m.StateName(c.state), m.Joint().Actions[action]}
				return false
			}
		}
		return true
	})
	return breach
}

// Mend returns a legal controller of the same size, or nil if it finds none. It returns the policy
// itself if that is legal. Otherwise each choice loses the actions that some state in which it is
// made forbids, and one that has none left takes the first that they all allow.
func Mend(m *models.POMDP, policy *models.Policy, horizon int) *models.Policy {
	if FirstBreach(m, policy, horizon) == nil {
		return policy
	}
	mended := policy.Probabilities()
	lost := policy.With(nil).Controllers[0].Theta // 1 for an action that a choice has lost
	for isChanged, isStuck := true, false; isChanged; {
		isChanged = false
		eachChoice(m, mended.Controllers[0], horizon, func(c choice) (goOn bool) {
			lostHere := lost[c.observation][c.istate]
			for action, chance := range c.chances {
				if !m.Allows(c.state, action) {
					lostHere[action], c.chances[action] = 1, 0
					isChanged = isChanged || chance > 0
				}
			}
			firstLeft := slices.Index(lostHere, 0)
			if isStuck = firstLeft < 0; !isStuck && slices.Max(c.chances) == 0 {
				c.chances[firstLeft] = 1
			}
			return !isStuck
		})
		if isStuck {
			return nil
		}
	}
	for row := range mended.Rows() {
		models.ToLogits(row)
	}
	return mended
}
