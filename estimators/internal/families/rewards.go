package families

import "github.com/istate/istate/internal/samebits"

// These families have rewards of very different sizes.

// doors is the tiger problem, with a given price for the wrong door.
func doors(d dice, price float64) *sketch {
	s := newSketch(2, 2)
	s.addListening(d.between(0.75, 0.95), 1)
	again := func(reward float64) func(*effect) {
		return func(e *effect) { e.reward, e.next = reward, []float64{0.5, 0.5} }
	}
	s.addGuesses(again(d.between(15, 50)), again(-price))
	s.startIn(0.5, 0.5)
	return s
}

// penalties adds actions that nobody would take, each some times worse than the last.
// The wrong door may be as bad as any of them, and that is a risk which must be weighed.
func penalties(d dice) Problem {
	s, ratio := doors(d, d.scale(50, 1e7)), d.scale(5, 2000)
	for rung := range d.count(1, 5) {
		effects := s.addAction()
		for state := range effects {
			effects[state].reward = -100 * samebits.Pow(ratio, float64(rung+1))
		}
	}
	return s.under(d.oneOf(d.usualDiscount(), d.usualDiscount(), average))
}

// level adds one amount to every reward, and multiplies them all by another.
func level(d dice) Problem {
	s := doors(d, 100)
	shift, factor := d.between(-1, 1)*d.scale(1, 1e4), d.scale(1e-12, 1e12)
	for _, effects := range s.effects {
		for state := range effects {
			effects[state].reward = factor * (effects[state].reward + shift)
		}
	}
	return s.under(d.lasting())
}
