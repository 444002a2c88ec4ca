package stages

import (
	"context"
	"fmt"

	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/stages/internal/memory"
)

// AvailableMemory returns the bytes that this process's work may use, or 0 if that is not known.
// It is most of the tightest of the machine's memory, the process's cgroup and its ulimit.
func AvailableMemory() int64 { return memory.Current().Available() }

// WatchMemory has the garbage collector keep the process within its limit. It returns
// nil when the context ends or, if memory has all but run out before then, an error that names the limit.
func WatchMemory(ctx context.Context) error { return memory.Current().Enforce(ctx) }

// checkFits refuses a controller that needs too much memory.
func checkFits(bytes float64, limit memory.Limit) error {
	if err := limit.Admit("this", bytes); err != nil {
		return fmt.Errorf("%w; use fewer I-states or a lower degree", err)
	}
	return nil
}

// admitting returns the check of a model that is about to be built. If istates is
// positive, there must also be room to evaluate a controller of that many exactly.
func admitting(istates int) func(pomdpfile.Size) error {
	return func(declared pomdpfile.Size) error {
		rough := summary{States: declared.States, Entries: declared.Transitions, Agents: []agentSize{{declared.Actions, declared.Observations}}}
		need := bytesToBuild(declared)
		if istates > 0 {
			need = max(need, size{rough, float64(istates), 1}.leastToSolve())
		}
		what := fmt.Sprintf("a model of %d states, %d actions and %d transitions", declared.States, declared.Actions, declared.Transitions)
		if istates > 1 {
			what += fmt.Sprintf(", with %d I-states,", istates)
		}
		return memory.Current().Admit(what, need)
	}
}

func bytesToBuild(s pomdpfile.Size) float64 {
	// A transition is a state, a probability and a reward. States also pass through the lists of the start.
	const perTransition, perPair, perState, perName = 20, 8, 100, 48
	states, actions := float64(s.States), float64(s.Actions)
	return perTransition*float64(s.Transitions) + perPair*states*actions + perState*states + perName*(actions+float64(s.Observations))
}

// checkRunCount refuses a spec whose mere list of runs would not fit.
func (p *Project) checkRunCount() error {
	const bytesPerRun = 10e3 // its nodes, recipes, records and rows
	runs := 0
	for _, e := range p.Spec.Experiments {
		runs += len(e.Value.Cells) * len(e.Value.Seeds)
	}
	if err := memory.Current().Admit(fmt.Sprintf("a spec of %d runs", runs), bytesPerRun*float64(runs)); err != nil {
		return p.Spec.At(err, "experiments")
	}
	return nil
}
