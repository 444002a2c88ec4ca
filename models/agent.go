package models

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// StartObservation is what an agent sees before its first action in a model
// that observes only after acting. It is that model's last observation.
const StartObservation = "<start>"

// An Agent is one decision maker: what it can do and what it can see.
type Agent struct {
	Actions      []string
	Observations []string
}

// StartsBlind reports whether the agent's first observation is [StartObservation].
func (a Agent) StartsBlind() bool {
	n := len(a.Observations)
	return n > 0 && a.Observations[n-1] == StartObservation
}

// Declared returns the observations without those that are seen only before the first action, which come last.
// They are [StartObservation] and, where part of the state is seen from the start, names such as "cell=s3,<start>".
func (a Agent) Declared() []string {
	count := len(a.Observations)
	for count > 0 && (a.Observations[count-1] == StartObservation || strings.HasSuffix(a.Observations[count-1], ","+StartObservation)) {
		count--
	}
	return a.Observations[:count]
}

// Joint returns the single agent that a team amounts to. Joint actions and
// observations are numbered with the first agent's as the highest digit.
func Joint(team []Agent) Agent {
	joint := team[0]
	for _, agent := range team[1:] {
		joint = Agent{pairs(joint.Actions, agent.Actions), pairs(joint.Observations, agent.Observations)}
	}
	return joint
}

func pairs(first, second []string) []string {
	names := make([]string, 0, len(first)*len(second))
	for _, a := range first {
		for _, b := range second {
			names = append(names, a+"_"+b)
		}
	}
	return names
}

// Numbered returns the names "0" to "count-1".
func Numbered(count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = strconv.Itoa(i)
	}
	return names
}

// sameNames explains the first difference between a policy's names and a model's.
func sameNames(what string, policy, model []string) error {
	if slices.Equal(policy, model) {
		return nil
	}
	if len(policy) != len(model) {
		return fmt.Errorf("the controller has %d %ss and the model has %d", len(policy), what, len(model))
	}
	i := 0
	for policy[i] == model[i] {
		i++
	}
	return fmt.Errorf("%s %d is %q in the controller and %q in the model", what, i, policy[i], model[i])
}
