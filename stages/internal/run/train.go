package run

import (
	"bytes"
	"context"
	"encoding/gob"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/legal"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
)

// A Host is what does a run's work for it: it shows progress and keeps checkpoints.
type Host interface {
	Progress(done float64)
	optimize.Checkpoints
}

// untrained is why a run with no optimizer stopped.
const untrained optimize.Stop = "untrained"

// Train takes the run from its start, or from the host's checkpoint, to its final policy.
func (w Work) Train(ctx context.Context, host Host) (*models.Policy, Log, error) {
	if w.Optimizer.Searcher != nil {
		return w.search(ctx, host)
	}
	if w.Optimizer.Learner != nil {
		return w.learn(ctx, host)
	}
	policy, err := w.Start(w.World())
	if err != nil {
		return nil, Log{}, err
	}
	if policy, err = w.refine(ctx, policy); err != nil {
		return nil, Log{}, err
	}
	isOnlyScored := w.Optimizer.Method == nil && (w.Given != nil || w.From != nil)
	if w.Model != nil && !isOnlyScored {
		policy = legal.Confine(w.Model, policy)
	}
	if w.Optimizer.Method == nil {
		return policy, newLog(policy, untrained, nil), nil
	}
	state, err := w.climb(ctx, policy, host)
	if err != nil {
		return nil, Log{}, err
	}
	return policy.With(state.Parameters), newLog(policy, state.Stop, state.Curve), nil
}

func (w Work) climb(ctx context.Context, start *models.Policy, host Host) (*optimize.State, error) {
	o := w.Cell.Optimizer
	estimator, err := w.NewEstimator(start)
	if err != nil {
		return nil, err
	}
	stop, err := stopRule(o.Stop)
	if err != nil {
		return nil, err
	}
	saved := resume(host.Resume(), start, estimator)
	if w.Model != nil && len(saved.State.Curve) == 0 {
		saved.State.Forbidden = legal.RuledOut(w.Model, start)
	}
	observe := func(state *optimize.State) (stopped bool, err error) {
		if w.Program != nil && w.Program.Err() != nil { // What followed the failure must not be saved.
			return false, w.Program.Err()
		}
		host.Progress(float64(state.Last().Evaluations) / float64(o.Evaluations))
		if stopped, err = stop(state); stopped || err != nil || state.Stop != "" {
			return stopped, err
		}
		return false, host.Checkpoint(func() ([]byte, error) { return saved.encode(estimator) })
	}
	err = optimize.Run(ctx, estimator, w.Optimizer.Method, optimize.Settings{
		Evaluations: int(o.Evaluations), GradientTolerance: o.MinGradient, Patience: o.Patience, Improvement: o.Improvement,
		Penalty: o.Quadratic, PenaltyFactor: o.QuadraticFactor,
		Seed: w.Random(Simulation).Uint64(), Policy: start, Observe: observe,
	}, &saved.State)
	return &saved.State, err
}

// A checkpoint is all that a climb needs in order to go on with the same bits.
type checkpoint struct {
	State optimize.State
	// History is that of an estimators.Warm.
	History []float64
}

// resume returns the checkpoint in some data or, if there is none that can be read, one at the
// start.
func resume(data []byte, start *models.Policy, estimator estimators.Estimator) *checkpoint {
	saved := &checkpoint{}
	if data == nil || gob.NewDecoder(bytes.NewReader(data)).Decode(saved) != nil {
		return &checkpoint{State: optimize.State{Parameters: start.Parameters()}}
	}
	if warm, isWarm := estimator.(estimators.Warm); isWarm {
		warm.SetHistory(saved.History)
	}
	return saved
}

func (c *checkpoint) encode(estimator estimators.Estimator) ([]byte, error) {
	if warm, isWarm := estimator.(estimators.Warm); isWarm {
		c.History = warm.History()
	}
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode(c)
	return data.Bytes(), err
}
