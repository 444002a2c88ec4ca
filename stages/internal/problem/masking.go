package problem

import (
	"errors"

	"github.com/istate/istate/models"
)

// Masking says how far a model's observations tell which actions are allowed.
// Any method but a search keeps its policy legal by those alone.
type Masking struct {
	// Forbids is set if there is an action that some state does not allow.
	Forbids bool
	// IsPartial is set if states that give one observation allow different actions.
	IsPartial bool
	// Blockage, if it is not empty, names an observation whose states allow no action in common.
	Blockage string
}

// MaskingOf finds a model's.
func MaskingOf(m *models.POMDP) Masking {
	masking := Masking{Forbids: m.Forbids(), IsPartial: !m.MaskTellsAll()}
	if err := models.CheckMask(m); err != nil {
		masking.Blockage = err.Error()
	}
	return masking
}

// Check returns an error if keeping to the mask cannot make a policy with some memory legal.
// Doubt is not empty if it does, but may cost value. Better names the method to use instead.
func (m Masking) Check(memory models.Memory, better string) (doubt string, _ error) {
	const partial = "the observations do not tell just which actions are allowed, so "
	switch {
	case m.Blockage != "":
		return "", errors.New(m.Blockage + "; only " + better + " finds one")
	case m.IsPartial && memory == models.Belief:
		return "", errors.New(partial + "a belief policy cannot be kept legal; use " + better)
	case m.IsPartial:
		return partial + "an action is taken only where every state that gives the observation " +
			"allows it; " + better + " can do better, by remembering", nil
	default:
		return "", nil
	}
}
