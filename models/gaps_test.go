package models

import (
	"errors"
	"math/rand/v2"
	"testing"
)

// In a random model with some empty rows, a walk through every choice is what tells whether one of them can be reached.
func TestOnlyEmptyRowsThatCanBeReachedAreRefused(t *testing.T) {
	const states, actions = 5, 2
	accepted := 0
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 1))
		var next [states][actions]int // -1 for an empty row
		var blind [states][actions]bool
		for state := range states {
			for action := range actions {
				next[state][action], blind[state][action] = random.IntN(states+1)-1, random.IntN(10) == 0
			}
		}
		var meetsGap func(state, stepsLeft int) bool
		meetsGap = func(state, stepsLeft int) bool {
			for action, to := range next[state] {
				if to < 0 || blind[to][action] || stepsLeft > 0 && meetsGap(to, stepsLeft-1) {
					return true
				}
			}
			return false
		}
		_, err := New(Definition{
			States: states, Agents: []Agent{{Actions: Numbered(actions), Observations: Numbered(2)}},
			Start: func(in func(int, float64)) { in(0, 1) },
			Move: func(state, action int, to func(int, float64, float64)) {
				if next[state][action] >= 0 {
					to(next[state][action], 1, 0)
				}
			},
			ObserveAfter: func(action, state int, see func(int, float64)) {
				if !blind[state][action] {
					see(1, 1)
				}
			},
		})
		if want := meetsGap(0, states); errors.As(err, new(*EmptyRowError)) != want || (err != nil) != want {
			t.Fatalf("seed %d: a gap can be reached: %v; but it gave %v", seed, want, err)
		}
		if err == nil {
			accepted++
		}
	}
	if accepted < 20 {
		t.Errorf("only %d models had no gap that can be reached", accepted)
	}
}
