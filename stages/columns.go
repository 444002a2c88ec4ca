package stages

import (
	"cmp"
	"slices"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/reports"
)

type value = artifacts.Value

// A column of the runs table, with where its values come from.
type column struct {
	artifacts.Field
	of func(*outcome) value
}

func define(kind artifacts.Type, name, unit, meaning string, of func(*outcome) value) column {
	return column{artifacts.Field{Name: name, Type: kind, Unit: unit, Meaning: meaning}, of}
}

func text(name, meaning string, of func(*outcome) string) column {
	return define(artifacts.Text, name, "", meaning, func(o *outcome) value {
		s := of(o)
		return when(s != "", artifacts.TextValue(s))
	})
}

func when(known bool, v value) value {
	if !known {
		return value{}
	}
	return v
}

func (o *outcome) last() optimize.Point { return (&optimize.State{Curve: o.log.Curve}).Last() }

func (r *run) key() string {
	if len(r.nodes) > 0 {
		if key, known := r.nodes[0].Key(); known {
			return key.String()
		}
	}
	return ""
}

func (o *outcome) reached() bool {
	return o.scored && o.experiment.Threshold != nil && o.score.Value >= *o.experiment.Threshold
}

func (o *outcome) secondsToThreshold() value {
	if !o.reached() || len(o.log.Curve) == 0 {
		return value{}
	}
	if i := slices.IndexFunc(o.log.Curve, func(p optimize.Point) bool { return p.Value >= *o.experiment.Threshold }); i >= 0 {
		return artifacts.FloatValue(o.log.Curve[i].Seconds)
	}
	return artifacts.FloatValue(o.last().Seconds)
}

func (o *outcome) seconds() value {
	if !o.trained {
		return value{}
	}
	return artifacts.FloatValue(max(o.last().Seconds, o.nodes[0].Record().Took.Seconds())) // A resumed run's record has only its last part.
}

func (o *outcome) status() string {
	if o.failure() != nil {
		return "failed"
	}
	return "ok"
}

func (o *outcome) message() string {
	if err := o.failure(); err != nil {
		return err.Error()
	}
	return ""
}

func (o *outcome) stop() string {
	if !o.trained {
		return "failed"
	}
	if !o.final && o.log.Stop == optimize.Budget {
		return "halved"
	}
	return string(o.log.Stop)
}

// shape prefers what was learnt to what was asked for, which a warm start leaves open.
func shape(learnt, asked int) value {
	count := cmp.Or(learnt, asked)
	return when(count > 0, artifacts.IntValue(count))
}

const rewardUnit = "reward per step, or discounted reward"

var runColumns = []column{
	text("experiment", "The experiment's name in the spec.", func(o *outcome) string { return o.experiment.Name }),
	text("label", "The experiment's label.", func(o *outcome) string { return o.experiment.Label }),
	text("problem", "A built-in's name or a file's base name, or its path if another has that name.", func(o *outcome) string { return o.problem.name }),
	text("observe", "sensors, or state for the fully observed variant.", func(o *outcome) string { return o.cell.Problem.Observe }),
	text("objective", "average or discounted.", func(o *outcome) string { return objectiveName(o.objective) }),
	text("estimator", "The kind of estimator.", func(o *outcome) string { return o.cell.Estimator.Kind }),
	text("optimizer", "The kind of optimizer.", func(o *outcome) string { return o.cell.Optimizer.Kind }),
	define(artifacts.Int, "istates", "", "The number of I-states.", func(o *outcome) value { return shape(o.log.IStates, o.cell.Controller.IStates) }),
	define(artifacts.Int, "degree", "", "The most successors of an I-state.", func(o *outcome) value { return shape(o.log.Degree, o.cell.Controller.Degree) }),
	define(artifacts.Int, "cell", "", "The cell's number within its experiment.", func(o *outcome) value { return artifacts.IntValue(o.number) }),
	define(artifacts.Int, "rung", "", "The last round of successive halving that the cell took part in, from 0.",
		func(o *outcome) value { return when(o.experiment.Halving != nil, artifacts.IntValue(o.rung)) }),
	define(artifacts.Int, "seed", "", "The run's seed.", func(o *outcome) value { return artifacts.IntValue(o.seed) }),
	define(artifacts.Float, "eta", rewardUnit, "The final policy's value, unscaled.",
		func(o *outcome) value { return when(o.scored, artifacts.FloatValue(o.score.Value)) }),
	define(artifacts.Float, "eta_error", rewardUnit, "The standard error of eta; 0 if it is exact.",
		func(o *outcome) value { return when(o.scored, artifacts.FloatValue(o.score.StandardError)) }),
	define(artifacts.Float, "estimate", rewardUnit, "The run's own last estimate of its value.", func(o *outcome) value { return artifacts.FloatValue(o.estimate()) }),
	define(artifacts.Int, "evaluations", "gradient estimates", "How many estimates training made.",
		func(o *outcome) value { return when(o.trained, artifacts.IntValue(o.last().Evaluations)) }),
	define(artifacts.Int, "steps", "simulation steps", "How many steps training simulated.",
		func(o *outcome) value { return when(o.trained, artifacts.IntValue(o.last().Steps)) }),
	define(artifacts.Float, "seconds", "s", "The wall-clock time of training, when it was first computed.", (*outcome).seconds),
	define(artifacts.Bool, "reached", "", "Whether eta is at least the experiment's threshold.",
		func(o *outcome) value { return when(o.experiment.Threshold != nil, artifacts.BoolValue(o.reached())) }),
	define(artifacts.Float, "seconds_to_threshold", "s", "For a run that reached the threshold, when its own estimate first did.", (*outcome).secondsToThreshold),
	text("stop", "Why training ended.", (*outcome).stop),
	text("status", "ok or failed.", (*outcome).status),
	text("error", "Why the run failed.", (*outcome).message),
	text("controller", "The controller's file, within the results.", func(o *outcome) string { return when(o.trained, artifacts.TextValue(o.controllerPath)).Text }),
	text("key", "The cache key of training. Runs that are the same computation share it.", func(o *outcome) string { return o.key() }),
}

func measured(name, unit, meaning string, of func(*outcome) *float64) column {
	return define(artifacts.Float, name, unit, meaning, func(o *outcome) value {
		if o.cost == nil || of(o) == nil {
			return value{}
		}
		return artifacts.FloatValue(*of(o))
	})
}

var studyColumns = []column{
	measured("bias", "", "The distance of the mean estimate from the exact gradient, over that gradient's norm.", func(o *outcome) *float64 { return o.study.Bias }),
	measured("variance", "", "The variance of an estimate, summed over the parameters.", func(o *outcome) *float64 { return o.study.Variance }),
	measured("angle", "degrees", "The mean angle between an estimate and the exact gradient.", func(o *outcome) *float64 { return o.study.Angle }),
	measured("mean_angle", "degrees", "The angle between the mean estimate and the exact gradient.", func(o *outcome) *float64 { return o.study.MeanAngle }),
	measured("limit_error", "", "The distance of the mean estimate from its limit π'∇P·J_β, over the limit's norm.", func(o *outcome) *float64 { return o.study.LimitError }),
	measured("limit_angle", "degrees", "The angle between that limit and the exact gradient.", func(o *outcome) *float64 { return o.study.LimitAngle }),
	measured("exact_norm", "", "The exact gradient's norm.", func(o *outcome) *float64 { return o.study.ExactNorm }),
	measured("phi_norm", "", "The norm of the exact gradient by φ alone.", func(o *outcome) *float64 { return o.study.PhiNorm }),
	measured("pi_products", "", "GAMP's products by P in finding π.", func(o *outcome) *float64 { return o.study.ForwardProducts }),
	measured("x_products", "", "GAMP's products by P in finding x.", func(o *outcome) *float64 { return o.study.BackwardProducts }),
	measured("density", "", "The share of P's entries that are not zero.", func(o *outcome) *float64 { return o.study.Density }),
	measured("estimate_seconds", "s", "The time of one estimate.", func(o *outcome) *float64 { return &o.cost.Seconds }),
	measured("bytes", "B", "The memory that the model and the estimator hold.", func(o *outcome) *float64 { return new(float64(o.cost.Bytes)) }),
}

// columns returns the columns of this project's runs table.
func (p *Project) columns() []column {
	columns := slices.Clone(runColumns)
	for _, parameter := range cue.Parameters() {
		always := parameter.Path == "estimator.beta" || parameter.Path == "estimator.steps"
		if !slices.ContainsFunc(columns, func(c column) bool { return c.Name == parameter.Column }) &&
			(always || slices.Contains(p.Spec.Swept, parameter)) {
			columns = append(columns, parameterColumn(parameter))
		}
	}
	if p.Spec.Measures {
		columns = append(columns, studyColumns...)
	}
	return columns
}

func parameterColumn(parameter *cue.Parameter) column {
	kind := map[expr.Type]artifacts.Type{expr.Number: artifacts.Float, expr.Bool: artifacts.Bool, expr.Text: artifacts.Text}[parameter.Type]
	if parameter.Whole {
		kind = artifacts.Int
	}
	return define(kind, parameter.Column, "", "The parameter "+parameter.Path+".", func(o *outcome) value {
		v := o.inForce(parameter)
		return when(v.Type != expr.Null, value{Type: kind, Number: v.Number, Text: v.Text})
	})
}

// inForce returns a parameter's value in a cell, with the discount that the model supplies.
func (s *setting) inForce(parameter *cue.Parameter) expr.Value {
	switch {
	case parameter.Path != "problem.discount":
		return parameter.Get(s.cell)
	case s.objective.Discounted:
		return expr.Of(s.objective.Discount)
	case s.cell.Problem.Discount > 0:
		return expr.Of(s.cell.Problem.Discount)
	default:
		return expr.Value{}
	}
}

var runField = artifacts.Field{Name: "run", Type: artifacts.Int, Meaning: "The run's row in the runs table, from 0."}

// tabulate returns the runs and curves tables of some outcomes.
func (p *Project) tabulate(outcomes []*outcome) reports.Results {
	runs, curves := &artifacts.Table{}, &artifacts.Table{}
	numbers := runs.Add(runField)
	for i := range outcomes {
		numbers.Append(artifacts.IntValue(i))
	}
	for _, c := range p.columns() {
		to := runs.Add(c.Field)
		for _, o := range outcomes {
			to.Append(c.of(o))
		}
	}

	var copied []*artifacts.Column
	for _, name := range []string{"run", "experiment", "seed", "key"} {
		copied = append(copied, runs.Column(name))
		curves.Add(runs.Column(name).Field)
	}
	for _, field := range []artifacts.Field{
		{Name: "iteration", Type: artifacts.Int, Meaning: "The optimizer's iteration, from 0."},
		{Name: "evaluations", Type: artifacts.Int, Unit: "gradient estimates", Meaning: "Estimates made so far."},
		{Name: "steps", Type: artifacts.Int, Unit: "simulation steps", Meaning: "Steps simulated so far."},
		{Name: "seconds", Type: artifacts.Float, Unit: "s", Meaning: "Wall-clock time so far."},
		{Name: "value", Type: artifacts.Float, Unit: rewardUnit, Meaning: "The run's own estimate of its value here."},
		{Name: "gradient_norm", Type: artifacts.Float, Meaning: "The norm of the gradient estimate here."},
	} {
		curves.Add(field)
	}
	for row, o := range outcomes {
		for iteration, point := range o.log.Curve {
			for i, from := range copied {
				curves.Columns[i].Append(from.At(row))
			}
			for i, v := range [...]value{
				artifacts.IntValue(iteration), artifacts.IntValue(point.Evaluations), artifacts.IntValue(point.Steps),
				artifacts.FloatValue(point.Seconds), artifacts.FloatValue(point.Value), artifacts.FloatValue(point.GradientNorm),
			} {
				curves.Columns[len(copied)+i].Append(v)
			}
		}
	}
	return reports.Results{Runs: runs, Curves: curves}
}
