package families

// In these families the agent sees little or nothing, and so must count its steps.

// ageing is a machine whose grade falls unseen, and its yield with it, until it is replaced.
func ageing(d dice, grades int) *sketch {
	s := newSketch(grades, 1)
	run, replace := s.addAction(), s.addAction()
	cost := d.scale(0.5, 20)
	for grade := range grades {
		run[grade].reward = 1 - float64(grade)/float64(grades-1)
		if grade+1 < grades {
			run[grade].next[grade+1] = d.scale(0.01, 0.2)
		}
		replace[grade].reward, replace[grade].next[0] = -cost, 1
	}
	return s
}

// periodic is best replaced at a fixed age.
func periodic(d dice) Problem { return ageing(d, d.count(2, 8)).under(d.lasting()) }

// inspection lets the agent pay to see the machine's grade.
func inspection(d dice) Problem {
	s := ageing(d, d.count(2, 5))
	inspect, cost := s.addAction(), d.scale(0.05, 2)
	for grade := range inspect {
		inspect[grade].reward = -cost
		inspect[grade].show(grade)
	}
	s.observations = s.states()
	return s.under(d.lasting())
}

// lock pays well for one sequence of keys, and a little for giving up. A wrong key starts it again.
func lock(d dice) Problem {
	s := newSketch(d.count(4, 10), 1)
	keys, last := d.count(2, 4), s.states()-1
	for range keys {
		s.addAction()
	}
	for state := range s.states() {
		right := d.IntN(keys)
		for key, effects := range s.effects {
			e := &effects[state]
			switch {
			case key != right:
				e.next[0] = 1
			case state < last:
				e.reward, e.next[state+1] = -0.1, 1
			default:
				e.reward, e.next[0] = float64(s.states()), 1
			}
		}
	}
	giveUp, consolation := s.addAction(), d.between(0.1, 0.8)
	for state := range giveUp {
		giveUp[state].reward, giveUp[state].next[0] = consolation, 1
	}
	return s.under(d.lasting())
}

// automaton moves with no chance, from an unknown state, and many of its states look alike.
func automaton(d dice) Problem {
	s := newSketch(d.count(3, 8), d.count(1, 2))
	for range d.count(2, 3) {
		effects := s.addAction()
		for state := range effects {
			e := &effects[state]
			e.reward, e.next[d.IntN(s.states())] = d.between(-0.5, 1), 1
			e.show(d.IntN(s.observations))
		}
	}
	s.startIn(0.5, 0.3, 0.2)
	return s.under(d.lasting())
}
