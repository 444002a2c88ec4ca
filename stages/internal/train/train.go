// Package train is the optimise stage: it takes a cell and a seed to a policy.
// Its code is part of every run's cache key.
package train

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"math"
	"sync"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
)

// A Run is one cell with one seed.
type Run struct {
	Cell      *cue.Cell
	Seed      int64
	Model     *models.POMDP
	Objective estimators.Objective
	// Given is the policy to start from, if the cell names one.
	Given    *models.Policy
	Parallel estimators.Parallel
}

// A Host is what runs a [Run]: it shows progress and keeps checkpoints.
type Host interface {
	Progress(done float64)
	Resume() []byte
	Checkpoint(state func() ([]byte, error)) error
}

// untrained is why a run with no optimizer stopped.
const untrained optimize.Stop = "untrained"

type checkpoint struct {
	State   optimize.State
	History []float64
}

// Train climbs from the run's start, or from the host's checkpoint.
func (r Run) Train(ctx context.Context, host Host) (*models.Policy, Log, error) {
	o := r.Cell.Optimizer
	if o.Kind == cue.Search {
		return r.search(ctx, host)
	}
	policy, err := r.Start()
	if err == nil {
		policy, err = r.refine(ctx, policy)
	}
	if err != nil {
		return nil, Log{}, err
	}
	if o.Kind == cue.None {
		return policy, newLog(policy, untrained, nil), nil
	}
	estimator, err := r.Estimator(policy)
	if err != nil {
		return nil, Log{}, err
	}
	stop, err := StopRule(o.Stop)
	if err != nil {
		return nil, Log{}, err
	}

	warm, isWarm := estimator.(estimators.Warm)
	var saved checkpoint
	if data := host.Resume(); data == nil || gob.NewDecoder(bytes.NewReader(data)).Decode(&saved) != nil {
		saved = checkpoint{State: optimize.State{Parameters: policy.Parameters()}}
	} else if isWarm {
		warm.SetHistory(saved.History)
	}
	save := func() ([]byte, error) {
		if isWarm {
			saved.History = warm.History()
		}
		var data bytes.Buffer
		err := gob.NewEncoder(&data).Encode(&saved)
		return data.Bytes(), err
	}
	err = optimize.Run(ctx, estimator, method(o, policy), optimize.Settings{
		Evaluations: int(o.Evaluations), GradientTolerance: o.MinGradient, Patience: o.Patience, Improvement: o.Improvement,
		Penalty: o.Quadratic, Seed: r.Random(Simulation).Uint64(),
		Observe: func(state *optimize.State) (bool, error) {
			host.Progress(float64(state.Last().Evaluations) / float64(o.Evaluations))
			if stopped, err := stop(state); stopped || err != nil || state.Stop != "" {
				return stopped, err
			}
			return false, host.Checkpoint(save)
		},
	}, &saved.State)
	return policy.With(saved.State.Parameters), newLog(policy, saved.State.Stop, saved.State.Curve), err
}

// Time is not among these, since a result must not depend on the machine.
var ruleVariables = []string{"iteration", "evaluations", "steps", "value", "best", "gradient_norm"}

var ruleScope = sync.OnceValues(func() (*expr.Scope, error) {
	var variables []expr.Variable
	for _, name := range ruleVariables {
		variables = append(variables, expr.Variable{Name: name, Type: expr.Number})
	}
	return expr.NewScope(variables)
})

// StopRule compiles a CEL stopping rule, which may be empty. The result serves one run.
func StopRule(source string) (func(*optimize.State) (bool, error), error) {
	if source == "" {
		return func(*optimize.State) (bool, error) { return false, nil }, nil
	}
	scope, err := ruleScope()
	if err != nil {
		return nil, err
	}
	program, err := scope.Compile(source, expr.Bool)
	best, seen := math.Inf(-1), 0
	return func(state *optimize.State) (bool, error) {
		for ; seen < len(state.Curve); seen++ {
			best = max(best, state.Curve[seen].Value)
		}
		p := state.Last()
		values := []float64{float64(seen - 1), float64(p.Evaluations), float64(p.Steps), p.Value, best, p.GradientNorm}
		result, err := program.Eval(func(variable int) expr.Value { return expr.Of(values[variable]) })
		if err != nil {
			return false, fmt.Errorf("stopping rule: %w", err)
		}
		return result.True(), nil
	}, err
}
