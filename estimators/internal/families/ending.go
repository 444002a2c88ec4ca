package families

import "github.com/istate/istate/estimators"

// In these families a hidden coin is in state 0 or 1, and a guess at it ends the task.

// stepCosts pays for every step until the end, which a wrong guess puts off by a long detour.
func stepCosts(d dice) Problem {
	const detour, done = 2, 3
	s := newSketch(4, 3)
	s.addListening(d.between(0.6, 0.9), 1)
	s.addGuesses(func(e *effect) { e.next[done] = 1 }, func(e *effect) { e.next[detour] = 1 })
	returning, cost := d.scale(1e-3, 0.2), d.scale(0.01, 100)
	for _, effects := range s.effects {
		effects[detour].next[done] = returning
		effects[detour].show(2)
	}
	for state := range done {
		s.payIn(state, -cost)
	}
	s.startIn(0.5, 0.5)
	return s.under(d.oneOf(d.discountNearOne(), d.discountNearOne(), estimators.Total()))
}

// guessing returns a model in which the guesses pay, and lead to state 2.
func guessing(d dice, states int, right, wrong float64) *sketch {
	const done = 2
	s := newSketch(states, 2)
	s.addGuesses(
		func(e *effect) { e.reward, e.next[done] = right, 1 },
		func(e *effect) { e.reward, e.next[done] = wrong, 1 },
	)
	heads := d.between(0.3, 0.7)
	s.startIn(heads, 1-heads)
	return s
}

// freeWaiting lets the agent wait at no cost, which tells it nothing. If the guesses
// cost, then waiting for ever beats them under any discount, and yet has no total.
func freeWaiting(d dice) Problem {
	right := d.between(-10, 10)
	s := guessing(d, 3, right, right-d.scale(1, 100))
	s.addAction()
	if d.IntN(3) > 0 {
		s.addListening(d.between(0.65, 0.95), d.scale(0.01, 1))
	}
	return s.under(estimators.Total())
}

// deadEnds has a cheap way to listen with a slight risk of being stuck for ever, and a dear way with none.
func deadEnds(d dice) Problem {
	const stuck = 3
	s := guessing(d, 4, 0, -d.scale(10, 1000))
	accuracy, cost := d.between(0.7, 0.9), d.scale(0.5, 5)
	s.addListening(accuracy, cost)
	risky, risk := s.addListening(accuracy, cost/10), d.scale(1e-7, 1e-2)
	risky[0].next[stuck], risky[1].next[stuck] = risk, risk
	s.observations = 3
	risky[stuck].show(2)
	s.payIn(stuck, -d.scale(1e-3, 1))
	return s.under(estimators.Total())
}

// gamble offers a bet on the coin, again and again, that never shows who won.
// An agent that saw the coin would earn for ever. One that does not loses on average.
func gamble(d dice) Problem {
	s := guessing(d, 3, d.scale(1, 100), d.between(-1, 1))
	bet := s.addAction()
	bet[0].reward, bet[1].reward = 1, -d.between(3, 10)
	return s.under(estimators.Total())
}

// longHorizon is one of several other families' models, for some hundreds of steps.
func longHorizon(d dice) Problem {
	var s *sketch
	switch d.IntN(4) {
	case 0:
		s = levers(d)
	case 1:
		s = doors(d, d.scale(20, 200))
	case 2:
		s = ageing(d, d.count(2, 4))
	default:
		s = newSketch(2, 0)
		hard, gentle := s.addAction(), s.addAction()
		hard[0].reward, hard[0].next[1], gentle[0].reward = 1, d.scale(0.003, 0.1), d.between(0.3, 0.8)
		s.payIn(1, 0.1)
		s.reveal()
	}
	return s.under(estimators.Finite(int(d.scale(100, 1000)), 1))
}

// levers lets the agent listen for free until its time is nearly up. The right lever may need several pulls.
func levers(d dice) *sketch {
	const done = 2
	s := newSketch(3, 2)
	s.addListening(d.between(0.55, 0.7), 0)
	luck := d.between(0.2, 0.9)
	s.addGuesses(
		func(e *effect) { e.reward, e.next[done] = luck, luck },
		func(e *effect) { e.next[done] = luck },
	)
	s.startIn(0.5, 0.5)
	return s
}
