package models

import "math"

// A RewardRange is how large the rewards are that a model can pay.
type RewardRange struct {
	// Low and High bound the ordinary rewards.
	Low, High float64
	// Worst is the lowest reward if it is outsize, and else 0. Penalties are outsize if there is a
	// gap of about a thousand times between them and all other rewards, as when one forbids an
	// action.
	Worst float64
}

// Size returns the largest magnitude of an ordinary reward.
func (r RewardRange) Size() float64 { return max(r.High, -r.Low) }

// Level returns a part that all the ordinary rewards share and that dwarfs their differences, or 0
// if they have none.
func (r RewardRange) Level() float64 {
	if r.Size() > (1<<outsizeBits)*(r.High-r.Low) {
		return r.High
	}
	return 0
}

// outsizeBits is the gap, in powers of two, at which one size dwarfs another.
const outsizeBits = 10

// RewardRange measures the rewards in the states that can be reached.
func (m *POMDP) RewardRange() RewardRange { return m.rewardRange() }

// exponentOf returns a number's biased binary exponent, which is below 2048.
func exponentOf(x float64) int { return int(math.Float64bits(x) >> 52 & 0x7ff) }

func measureRewards(m *POMDP) RewardRange {
	// For the penalties of each binary exponent, the lowest and the highest.
	var lowest, highest [2048]float64
	r := RewardRange{Low: math.Inf(1), High: math.Inf(-1)}
	for state, reachable := range m.Reachable() {
		if !reachable {
			continue
		}
		for _, reward := range m.rewards[m.moves.first[state*m.Actions()]:m.moves.first[(state+1)*m.Actions()]] {
			if reward >= 0 {
				r.Low, r.High = min(r.Low, reward), max(r.High, reward)
			} else if e := exponentOf(reward); lowest[e] == 0 {
				lowest[e], highest[e] = reward, reward
			} else {
				lowest[e], highest[e] = min(lowest[e], reward), max(highest[e], reward)
			}
		}
	}
	// Penalties are ordinary up to the first gap.
	ordinary := -1
	if r.High > 0 {
		ordinary = exponentOf(r.High)
	}
	for e, penalty := range lowest {
		switch {
		case penalty == 0:
		case ordinary >= 0 && e >= ordinary+outsizeBits:
			r.Worst = penalty
		default:
			r.Low, r.High = min(r.Low, penalty), max(r.High, highest[e])
			ordinary = max(ordinary, e)
		}
	}
	return r
}

// WithRewards returns the model in which each reward r is change(r), which must be finite.
func (m *POMDP) WithRewards(change func(reward float64) float64) *POMDP {
	return m.WithPayments(func(_, _, _ int, reward float64) float64 { return change(reward) })
}

// WithPayments is [POMDP.WithRewards] for a change that depends on the move.
// Neither changes the terminal values.
func (m *POMDP) WithPayments(change func(state, action, next int, reward float64) float64) *POMDP {
	changed := *m
	changed.rewards = make([]float64, 0, len(m.rewards))
	for state := range m.States() {
		for action := range m.Actions() {
			next, _, rewards := m.Moves(state, action)
			for i, reward := range rewards {
				changed.rewards = append(changed.rewards, change(state, action, int(next[i]), reward))
			}
		}
	}
	return changed.sealed()
}
