package stages

import (
	"cmp"
	"math"
	"time"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
)

// A demand is roughly what a task needs. It orders and admits work, and never changes a result.
type demand struct {
	// estimate is the seconds for one gradient, on one recent core with vector code.
	estimate float64
	bytes    float64
}

func duration(seconds float64) time.Duration {
	const overhead, longest = 1e-4, 1e6 // The longest keeps sums from overflowing.
	return time.Duration((overhead + min(seconds, longest)) * float64(time.Second))
}

// A size is a model with a controller on it.
type size struct {
	summary
	istates, degree float64 // of one agent
}

func (s size) parameters() (total float64) {
	for _, a := range s.Agents {
		total += float64(a.Observations) * s.istates * (s.degree + float64(a.Actions))
	}
	return total
}

func (s size) actions() float64 {
	joint := 1.0
	for _, a := range s.Agents {
		joint *= float64(a.Actions)
	}
	return joint
}

// common is the model itself, and the policy with its copies in the optimiser and in files.
func (s size) common() float64 {
	return 24*float64(s.Entries) + 8*float64(s.States)*s.actions() + 200*s.parameters()
}

// solverVectors is how many vectors over the chain's states an exact evaluation holds.
const solverVectors = 60

// leastToSolve is no more than the bytes of [size.solving], and needs only a rough summary.
func (s size) leastToSolve() float64 {
	return s.common() + 8*solverVectors*float64(s.States)*s.istates
}

func (s size) solving(solver string) demand {
	const products = 150
	team := float64(len(s.Agents))
	istates, degree, actions := math.Pow(s.istates, team), math.Pow(s.degree, team), s.actions()
	unknowns, entries := float64(s.Nodes)*istates, float64(s.Entries)
	successors := min(istates, degree*float64(s.Readings)/float64(s.Sensors))
	responses := 30 * istates * actions * (successors*float64(s.Sensors) + degree*math.Pow(float64(s.Agents[0].Observations), team))
	formed := unknowns * successors * entries / float64(s.States)
	d := demand{products * 1e-9 * formed, 20 * formed}
	if block := istates * istates * actions; istates > 1 && 8*formed >= float64(s.Nodes)*block {
		d = demand{products * 5e-11 * (float64(s.Nodes)*block + 8*entries*istates), 16*float64(s.Sensors)*block + 24*entries + 16*float64(s.States)*actions*istates}
	}
	d.bytes += s.common() + responses + 8*solverVectors*unknowns
	if solver == "exact" {
		d.estimate, d.bytes = 2e-10*unknowns*unknowns*unknowns, d.bytes+32*unknowns*unknowns
	}
	return d
}

func (s size) sampling(e cue.Estimator, objective estimators.Objective, jobs int) demand {
	steps, team := float64(e.Steps), float64(len(s.Agents))
	chains := float64(cmp.Or(e.Chains, 16))
	window := min(steps/min(chains, 16), 37/(1-e.Beta)) // steps that wait for their returns
	if objective.Discounted {
		window = min(10/(1-objective.Discount), 37/(1-e.Beta))
	}
	if e.Chains == 0 {
		chains = min(max(chains, steps/8192), 1024)
	}
	lanes := 16.0 // chains in a group
	if e.Kind == cue.IState {
		lanes = 64
	}
	groups := math.Ceil(chains / lanes)
	var step, tables, group float64
	switch e.Kind {
	case cue.IState:
		slots := 2 * s.parameters() * min(s.degree, s.actions())
		step, tables, group = 5e-9*team, 8*slots, 8*slots+64*12*(1024+window)
	case cue.Exp:
		step, tables, group = team*(1e-8+2.5e-10*s.istates*s.degree), 64*s.parameters(), 16*(16+s.istates/8)*(16384+window)
	default:
		step, group = 5e-11*float64(s.Entries), 64*float64(s.States)*(window/2+128)
	}
	// Each group has a gradient of its own, but only those that are running have the rest.
	tables += 8*groups*s.parameters() + min(groups, float64(jobs))*group
	return demand{steps*step + 3e-8*s.parameters(), s.common() + 32*float64(s.Entries) + tables}
}
