package families

import "github.com/istate/istate/estimators"

// These families change so slowly that a modest discount takes them for still.

// seenAtRandom has no story. Its chances and rewards are of every size, and its last state is an end.
func seenAtRandom(d dice) Problem {
	s := newSketch(d.count(3, 10), 0)
	end := s.states() - 1
	objective := d.oneOf(d.lasting(), d.lasting(), estimators.Total(), estimators.Finite(d.count(1, 200), 1))
	for action := range d.count(2, 4) {
		effects := s.addAction()
		for state := range end {
			e := &effects[state]
			e.reward = d.between(-1, 1) * d.scale(0.1, 10)
			e.next[d.IntN(end)] += d.scale(1e-6, 0.3)
			e.next[d.IntN(end)] += d.between(0, 0.3) * float64(d.IntN(2))
			if action == 0 {
				e.next[end] = d.scale(1e-5, 0.3)
			} else if objective.Total { // Nothing may earn for ever.
				e.reward = min(e.reward, 0)
			}
		}
	}
	s.startIn(0.5, 0.5)
	return s.reveal().under(objective)
}

// seenWear is a machine of several grades. Working it hard pays, and at long last lowers its grade.
// Investing costs, and at long last raises it.
func seenWear(d dice) Problem {
	s := newSketch(d.count(2, 6), 0)
	gentle, hard, invest := s.addAction(), s.addAction(), s.addAction()
	for grade := range s.states() {
		gentle[grade].reward = 1 / (float64(grade) + d.between(1, 2))
		hard[grade].reward = gentle[grade].reward * d.between(1.1, 3)
		invest[grade].reward = -d.scale(0.1, 10)
		if grade+1 < s.states() {
			hard[grade].next[grade+1] = d.scale(1e-6, 1e-2)
		}
		if grade > 0 && d.IntN(2) == 0 {
			invest[grade].next[grade-1] = d.scale(1e-6, 1e-2)
		}
	}
	return s.reveal().under(d.oneOf(average, average, d.discountNearOne()))
}

// unseenWear is a machine that hard work breaks for good, with no sign. It has too many beliefs
// to list, but its best average is plain: that of never working it hard, or of a broken one.
func unseenWear(d dice) Problem {
	const sound, broken = 0, 1
	s := newSketch(2, 1)
	hard, gentle := s.addAction(), s.addAction()
	hard[sound].reward, hard[sound].next[broken] = 1, d.scale(1e-6, 1e-2)
	gentle[sound].reward = d.between(0.2, 0.9)
	remains := d.between(0, 0.3)
	s.payIn(broken, remains)
	return Problem{s.model(), average, max(gentle[sound].reward, remains)}
}

// commitment is a choice for life between two careers, of which one suits. Testing which is
// cheap, but each test has a slight risk of ruling out both.
func commitment(d dice) Problem {
	const suited, unsuited = 2, 3
	s := newSketch(4, 2)
	test, risk := s.addListening(d.between(0.65, 0.9), d.scale(0.1, 100)), d.scale(1e-5, 1e-2)
	test[0].next[unsuited], test[1].next[unsuited] = risk, risk
	s.addGuesses(func(e *effect) { e.next[suited] = 1 }, func(e *effect) { e.next[unsuited] = 1 })
	s.payIn(suited, 1)
	s.payIn(unsuited, d.between(0, 0.5))
	// The lost state shows, or else the beliefs would also count the tests.
	s.observations = 3
	test[unsuited].show(2)
	s.startIn(0.5, 0.5)
	return s.under(d.oneOf(average, average, d.discountNearOne()))
}

// slowSearch is a dig for a seam that lies on one of two sides. A day's digging costs, and seldom
// finds it. A survey tells the side. Once found, the seam pays more than staying at home, for ever.
func slowSearch(d dice) Problem {
	const found, gone = 2, 3
	s := newSketch(4, 3)
	home, survey := s.addAction(), s.addListening(1, d.scale(1, 1000))
	home[0].reward = d.between(0.05, 0.5)
	home[1].reward = home[0].reward
	cost, luck := d.scale(0.1, 10), d.scale(1e-6, 1e-2)
	s.addGuesses(
		func(e *effect) { e.reward, e.next[found] = -cost, luck },
		func(e *effect) { e.next[gone] = 1 },
	)
	s.payIn(found, 1)
	for _, effects := range s.effects {
		effects[found].show(2)
		effects[gone].show(1)
	}
	survey[gone].show(2)
	s.startIn(0.5, 0.5)
	return s.under(d.oneOf(average, d.discountNearOne()))
}

// rarePrize is a guess that pays only once in a very long while, so that the value is tiny beside the reward.
func rarePrize(d dice) Problem {
	const prize, done = 2, 3
	s := newSketch(4, 2)
	listen, fading := s.addListening(d.between(0.7, 0.9), 0), d.scale(0.01, 0.1)
	listen[0].next[done], listen[1].next[done] = fading, fading
	chance := d.scale(1e-9, 1e-3)
	s.addGuesses(
		func(e *effect) { e.next[prize], e.next[done] = chance, 1-chance },
		func(e *effect) { e.next[done] = 1 },
	)
	s.payIn(prize, 1)
	for _, effects := range s.effects {
		effects[prize].next[done] = 1
	}
	s.startIn(0.5, 0.5)
	return s.under(d.oneOf(d.usualDiscount(), estimators.Total()))
}
