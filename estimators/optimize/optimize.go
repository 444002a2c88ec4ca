// Package optimize climbs an estimator's gradient.
//
// The estimator, the method and the rules for stopping are separate values. All
// that a run needs in order to go on is in its [State], so a run resumed from a
// saved state ends with the same bits as one that never stopped.
package optimize

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/models"
)

// A Stop is why a run ended.
type Stop string

const (
	// Budget means that the evaluations were spent.
	Budget Stop = "budget"
	// ZeroGradient means that the gradient fell under Settings.GradientTolerance.
	ZeroGradient Stop = "zero-gradient"
	// Stalled means that the value did not improve for Settings.Patience evaluations.
	Stalled Stop = "stalled"
	// Rule means that Settings.Observe asked to stop.
	Rule Stop = "rule"
	// Unconverged means that the estimator could not solve for the next point.
	// The run ends at the last point that it could.
	Unconverged Stop = "unconverged"
	// Endless means that the next point has no total, since its policy may never end. The run ends at the one before.
	Endless Stop = "endless"
)

// A Method takes one step uphill at a time.
type Method interface {
	// Step moves the climb's parameters. Whatever it needs at its next step it must keep with
	// [Remember], so that a run can resume. It may return the estimate at the new parameters,
	// if it has one; otherwise it returns nil, and the run makes one.
	Step(ctx context.Context, c *Climb) (arrived *estimators.Estimate, err error)
}

// Settings are the parts of a run that do not depend on its method.
type Settings struct {
	// Evaluations is the most estimates to make. It must be positive.
	Evaluations int
	// GradientTolerance ends the run when the gradient's norm is no larger. Keep it
	// tiny: a sparse controller's gradient can start at 1e-7 and still lead uphill.
	// Up to 1e-12 it stands for rounding error, and is relative to State.Unit.
	GradientTolerance float64
	// Patience, if positive, ends the run after that many evaluations in which the
	// estimated value has not passed its best by the fraction Improvement.
	Patience    int
	Improvement float64
	// Penalty, if positive, takes Penalty·‖parameters‖²/2 off the objective.
	Penalty float64
	// PenaltyFactor multiplies the penalty whenever an iteration improves the value by less than 2%. It is
	// in (0, 1], and by default 0.5. Noisy estimates often seem to improve by less, so give them 1, or nearly.
	PenaltyFactor float64
	// Seed selects the estimator's random streams.
	Seed uint64
	// Policy, if not nil, gives the shape of the parameters, for methods that need it.
	Policy *models.Policy
	// Observe, if not nil, sees the state after each iteration, and may stop the run.
	// The state may be saved, to be given to [Run] again, but not changed.
	Observe func(*State) (stop bool, err error)
}

// A Point is one iteration of a run.
type Point struct {
	// Evaluations, Steps and Seconds are totals since the run began.
	Evaluations int
	Steps       int64
	Seconds     float64
	// Value is the estimator's own figure, with no penalty. GradientNorm includes the penalty.
	Value, GradientNorm float64
}

// A State is a run in progress. It can be encoded with encoding/gob.
type State struct {
	// Parameters is where the run stands. Set it to begin.
	Parameters []float64
	// Curve has a point for each iteration. The last was measured at Parameters.
	Curve []Point
	// Stop is empty until the run ends.
	Stop Stop

	// Forbidden lists the parameters that are held at models.Never. It may be set to
	// begin with. If it is not, an estimator that is an estimators.Screener is asked for it.
	Forbidden []int

	// Here is the estimate at Parameters. Its gradient includes the penalty's, and is divided by Unit.
	Here estimators.Estimate
	// Unit follows the estimates' Scale.Unit. It is 1 for rewards of moderate size, and 0 until it is known.
	Unit float64
	// Usage is the estimator's at Parameters, for [Natural]. A resumed estimator could not give it.
	Usage []float64
	// Penalty is the penalty now in force.
	Penalty float64
	// Best is the point that Settings.Patience counts from.
	Best Point
	// Vectors and Scalars hold what the method remembers: see [Remember].
	Vectors [][]float64
	Scalars []float64
}

// Last returns the latest point of the curve, or zero before the first.
func (s *State) Last() Point {
	if len(s.Curve) == 0 {
		return Point{}
	}
	return s.Curve[len(s.Curve)-1]
}

// A run is a State with the means to move it.
type run struct {
	*State
	Settings
	kernel.Set
	estimator estimators.Estimator
	usage     func() []float64 // nil unless the method needs it
	spent     Point
	began     time.Time
}

// Run climbs from the state until a rule stops it. If it returns an error, such
// as the context's, the state is that of its last whole iteration, and so is the
// history of an estimators.Warm. Running on from there gives the bits of a run that never stopped.
func Run(ctx context.Context, estimator estimators.Estimator, method Method, settings Settings, state *State) error {
	if settings.Evaluations < 1 {
		return errors.New("a run needs at least one evaluation")
	}
	if factor := settings.PenaltyFactor; !(factor >= 0 && factor <= 1) {
		return fmt.Errorf("the penalty's factor is %v, but must be in (0, 1]", factor)
	}
	r := &run{State: state, Settings: settings, Set: kernel.Selected(), estimator: estimator, spent: state.Last()}
	r.began = time.Now().Add(-time.Duration(r.spent.Seconds * float64(time.Second)))
	switch method.(type) {
	case Natural, *Natural:
		source, able := estimator.(interface{ Usage() []float64 })
		if !able {
			return errors.New("the natural gradient needs the gamp estimator")
		}
		r.usage = source.Usage
	}
	for len(state.Curve) == 0 || state.Stop == "" {
		undo := r.mark()
		if err := r.iterate(ctx, method); err != nil {
			undo()
			if stopFor(err) == "" || len(state.Curve) == 0 {
				return err
			}
			state.Stop = stopFor(err)
		} else if err := r.observe(); err != nil {
			return err
		}
	}
	return nil
}

// stopFor returns how an estimator's error ends a run, or "" if it is a failure.
func stopFor(err error) Stop {
	switch {
	case errors.As(err, new(*estimators.UnconvergedError)):
		return Unconverged
	case errors.As(err, new(*estimators.EndlessError)):
		return Endless
	default:
		return ""
	}
}

// mark returns a function that puts the state back as it is now.
// Remembering replaces Vectors and Scalars and never writes in them, so they need no copy.
func (r *run) mark() (undo func()) {
	before := *r.State
	before.Parameters = slices.Clone(r.Parameters)
	warm, isWarm := r.estimator.(estimators.Warm)
	var history []float64
	if isWarm {
		history = warm.History()
	}
	return func() {
		*r.State = before
		if isWarm {
			warm.SetHistory(history)
		}
	}
}

// iterate adds one point to the curve.
func (r *run) iterate(ctx context.Context, method Method) error {
	if len(r.Curve) == 0 {
		r.State.Penalty = r.Settings.Penalty
		first, err := r.screen(ctx)
		if err == nil {
			r.arrive(first)
		}
		return err
	}
	before := r.spent.Evaluations
	known, err := method.Step(ctx, &Climb{r})
	if err != nil {
		return err
	}
	if r.spent.Evaluations == before { // Then it is not of a new point, and trusting it could loop for ever.
		known = nil
	}
	relief := r.relaxPenalty()
	if known == nil || known.Steps > 0 { // A line search's sample is the one that chose this point, and so is biased.
		fresh, err := r.estimate(ctx, r.Parameters, len(r.Curve))
		if err != nil {
			return err
		}
		known = &fresh
	} else if relief > 0 {
		r.penalise(known.Gradient, r.Parameters, -relief)
	}
	r.arrive(*known)
	return nil
}

// arrive records a new point, and decides whether to stop.
func (r *run) arrive(e estimators.Estimate) {
	r.followUnit(&e)
	r.Here = e
	if r.usage != nil {
		r.Usage = r.usage()
	}
	norm := r.norm(e.Gradient)
	point := r.spent
	point.Value = e.Value
	point.GradientNorm = norm * r.unit()
	point.Seconds = time.Since(r.began).Seconds()
	if len(r.Curve) == 0 || point.Value > r.Best.Value+float64(r.Improvement*r.height(r.Best.Value)) {
		r.Best = point
	}
	r.Curve = append(r.Curve, point)

	switch {
	case norm <= r.inUnit(r.GradientTolerance) && (e.Steps == 0 || norm > 0):
		r.Stop = ZeroGradient // A sample that met no reward gives exactly zero, and proves nothing.
	case r.Patience > 0 && point.Evaluations-r.Best.Evaluations >= r.Patience:
		r.Stop = Stalled
	case r.left() <= 0:
		r.Stop = Budget
	}
}

func (r *run) observe() error {
	if r.Observe == nil {
		return nil
	}
	stop, err := r.Observe(r.State)
	if stop {
		r.Stop = cmp.Or(r.Stop, Rule)
	}
	return err
}

// relaxPenalty lowers the penalty if progress has slowed, and returns by how much it fell.
func (r *run) relaxPenalty() float64 {
	const slow = 0.02
	n := len(r.Curve)
	if n < 2 || r.Curve[n-1].Value-r.Curve[n-2].Value >= slow*r.height(r.Curve[n-2].Value) {
		return 0
	}
	before := r.State.Penalty
	r.State.Penalty *= cmp.Or(r.PenaltyFactor, 0.5)
	return before - r.State.Penalty
}

// left returns how many evaluations remain.
func (r *run) left() int { return r.Evaluations - r.spent.Evaluations }

// stream returns the estimator's random stream for an iteration.
func (r *run) stream(iteration int) uint64 { return rand.NewPCG(r.Seed, uint64(iteration)).Uint64() }

// estimate returns the penalised gradient, from the random stream of a given iteration.
func (r *run) estimate(ctx context.Context, at []float64, iteration int) (estimators.Estimate, error) {
	if ctx.Err() != nil {
		return estimators.Estimate{}, context.Cause(ctx)
	}
	r.ruleOut(at)
	e, err := r.estimator.Estimate(ctx, at, r.stream(iteration))
	if err != nil {
		return e, err
	}
	return r.receive(e, at)
}

func (r *run) count(e estimators.Estimate) {
	r.spent.Evaluations++
	r.spent.Steps += e.Steps
}

// receive counts an estimate, and makes its gradient the one that methods climb.
func (r *run) receive(e estimators.Estimate, at []float64) (estimators.Estimate, error) {
	if len(e.Gradient) != len(at) {
		return e, fmt.Errorf("the estimator gave a gradient of %d numbers for %d parameters", len(e.Gradient), len(at))
	}
	r.count(e)
	r.Unit = cmp.Or(r.Unit, e.Scale.Unit)
	if r.unit() != 1 {
		floats.Scale(1/r.Unit, e.Gradient)
	}
	r.penalise(e.Gradient, at, r.State.Penalty)
	return e, cmp.Or(estimators.CheckFinite("value", []float64{e.Value}), estimators.CheckFinite("gradient", e.Gradient))
}

// penalise adds the slope of a quadratic penalty to a gradient. Forbidden logits are not to move, and so have no slope.
func (r *run) penalise(gradient, at []float64, weight float64) {
	if weight != 0 {
		r.AddScaled(gradient, gradient, -weight/r.unit(), at)
	}
	for _, i := range r.Forbidden {
		gradient[i] = 0
	}
}

func (r *run) norm(x []float64) float64 { return math.Sqrt(r.Dot(x, x)) }
