// Package recent takes the last few observations, a window, for the state of the world. It counts what follows
// each window and action, and plans on those counts. That is exact for a world that shows its state, however many it has.
package recent

import (
	"math"

	"github.com/istate/istate/estimators/internal/experience"
	"github.com/istate/istate/models"
)

// Counts says what has followed each window. A window is a number with a digit for each
// observation, the latest being the lowest. Before an episode's start, its first observation repeats.
type Counts struct {
	agent           models.Agent
	length, windows int
	// choices is by window and action, and starts by first observation.
	choices []tally
	starts  []float64
}

// A tally is what has followed one choice: an action taken after a window.
type tally struct {
	// reward is the sum of the rewards, and magnitude that of their sizes.
	taken, reward, magnitude, terminated float64
	followed                             []sighting
}

type sighting struct {
	observation int32
	count       float64
}

// Windows returns the length of the longest window that so many I-states are sure to hold, within a limit on the windows, and how many there are of it.
func Windows(actions, observations, istates int) (length, windows int) {
	const mostWindows, longest = 1024, 8
	length, windows = 1, observations
	for length < longest && windows*observations <= mostWindows && windows*min(actions, observations) < istates {
		length++
		windows *= observations
	}
	return length, windows
}

// NewCounts returns empty counts for the windows that [Windows] gives.
func NewCounts(agent models.Agent, istates int) *Counts {
	length, windows := Windows(len(agent.Actions), len(agent.Observations), istates)
	return newCounts(agent, length, windows)
}

func newCounts(agent models.Agent, length, windows int) *Counts {
	return &Counts{
		agent: agent, length: length, windows: windows,
		choices: make([]tally, windows*len(agent.Actions)), starts: make([]float64, len(agent.Observations)),
	}
}

// Length returns how many observations a window holds.
func (c *Counts) Length() int { return c.length }

func (c *Counts) after(window, observation int) int {
	return (window*len(c.agent.Observations) + observation) % c.windows
}

func (c *Counts) first(observation int) (window int) {
	for range c.length {
		window = c.after(window, observation)
	}
	return window
}

func (c *Counts) choicesAfter(window int) []tally {
	return c.choices[window*len(c.agent.Actions):][:len(c.agent.Actions)]
}

// Add counts an episode.
func (c *Counts) Add(e experience.Episode) {
	c.starts[e.First]++
	window := c.first(int(e.First))
	for i, step := range e.Steps {
		chosen := &c.choicesAfter(window)[step.Action]
		chosen.taken++
		chosen.reward += step.Reward
		chosen.magnitude += math.Abs(step.Reward)
		if e.Terminates(i) {
			chosen.terminated++
		} else if step.Observation != experience.Unseen {
			chosen.follow(sighting{step.Observation, 1})
			window = c.after(window, int(step.Observation))
		}
	}
}

func (c *tally) follow(s sighting) {
	for i := range c.followed {
		if c.followed[i].observation == s.observation {
			c.followed[i].count += s.count
			return
		}
	}
	c.followed = append(c.followed, s)
}

// IsAmple reports whether the choices that have been taken were, on average, taken often. If not, a plan would owe much to luck.
func (c *Counts) IsAmple() bool {
	const often = 150
	steps, choices := 0.0, 0.0
	for _, chosen := range c.choices {
		steps += chosen.taken
		choices += min(chosen.taken, 1)
	}
	return steps >= often*choices
}

// Shorter returns the counts for windows without their oldest observation. The length must be above 1.
func (c *Counts) Shorter() *Counts {
	shorter := newCounts(c.agent, c.length-1, c.windows/len(c.agent.Observations))
	copy(shorter.starts, c.starts)
	for i, chosen := range c.choices {
		merged := &shorter.choices[i%len(shorter.choices)]
		merged.taken += chosen.taken
		merged.reward += chosen.reward
		merged.magnitude += chosen.magnitude
		merged.terminated += chosen.terminated
		for _, s := range chosen.followed {
			merged.follow(s)
		}
	}
	return shorter
}
