package gather

import (
	"cmp"
	"slices"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/stages/internal/nodes"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/problem"
)

type value = artifacts.Value

// A row is a run with what it stored.
type row struct {
	run *plan.Run
	nodes.Stored
}

func (r *row) cell() *cue.Cell { return r.run.Template.Cell }

// A column of the runs table, with where its values come from.
type column struct {
	artifacts.Field
	of func(*row) value
}

func define(kind artifacts.Type, name, unit, meaning string, of func(*row) value) column {
	return column{artifacts.Field{Name: name, Type: kind, Unit: unit, Meaning: meaning}, of}
}

func text(name, meaning string, of func(*row) string) column {
	return define(artifacts.Text, name, "", meaning, func(r *row) value {
		s := of(r)
		return when(s != "", artifacts.TextValue(s))
	})
}

// when returns a value, or a missing one if it is not known.
func when(known bool, v value) value {
	if !known {
		return value{}
	}
	return v
}

func (r *row) reached() bool {
	return r.Scored && r.run.Experiment.Threshold != nil && r.Score.Value >= *r.run.Experiment.Threshold
}

func (r *row) secondsToThreshold() value {
	if !r.reached() || len(r.Log.Curve) == 0 {
		return value{}
	}
	if i := slices.IndexFunc(r.Log.Curve, func(p optimize.Point) bool { return p.Value >= *r.run.Experiment.Threshold }); i >= 0 {
		return artifacts.FloatValue(r.Log.Curve[i].Seconds)
	}
	return artifacts.FloatValue(r.Log.Last().Seconds)
}

func (r *row) seconds() value {
	if !r.Trained {
		return value{}
	}
	return artifacts.FloatValue(max(r.Log.Last().Seconds, r.run.Train.Record().Took.Seconds())) // A resumed run's record has only its last part.
}

func (r *row) status() string {
	if r.run.Failure() != nil {
		return "failed"
	}
	return "ok"
}

func (r *row) message() string {
	if err := r.run.Failure(); err != nil {
		return err.Error()
	}
	return ""
}

func (r *row) objective() string {
	if asked := r.cell().Problem; r.run.Template.Problem.Lacking() && asked.Objective == "" && asked.Horizon == 0 {
		return "" // It would have followed from the model.
	}
	return problem.ObjectiveName(r.run.Template.Objective)
}

func (r *row) estimator() string {
	if r.run.Template.Optimizer.Learner != nil {
		return cue.None
	}
	return r.cell().Estimator.Kind
}

func (r *row) stop() string {
	if !r.Trained {
		return "failed"
	}
	if r.run.Halved && r.Log.Stop == optimize.Budget {
		return "halved"
	}
	return string(r.Log.Stop)
}

// shape prefers what was learnt to what was asked for, which a warm start leaves open.
func shape(learnt, asked int) value {
	count := cmp.Or(learnt, asked)
	return when(count > 0, artifacts.IntValue(count))
}

const rewardUnit = "reward per step, or a sum of rewards"

var runColumns = []column{
	text("experiment", "The experiment's name in the spec.", func(r *row) string { return r.run.Experiment.Name }),
	text("label", "The experiment's label.", func(r *row) string { return r.run.Experiment.Label }),
	text("problem", "A built-in's name, or a file's or script's base name, or a file's path if another has that name.", func(r *row) string { return r.run.Template.Problem.Name }),
	text("observe", "sensors, or state for the fully observed variant.", func(r *row) string { return r.cell().Problem.Observe }),
	text("objective", "average, discounted, total or horizon.", (*row).objective),
	text("estimator", "The kind of estimator.", (*row).estimator),
	text("optimizer", "The kind of optimizer.", func(r *row) string { return r.cell().Optimizer.Kind }),
	define(artifacts.Int, "istates", "", "The number of I-states.", func(r *row) value { return shape(r.Log.IStates, r.cell().Controller.IStates) }),
	define(artifacts.Int, "degree", "", "The most successors of an I-state.", func(r *row) value { return shape(r.Log.Degree, r.cell().Controller.Degree) }),
	define(artifacts.Int, "cell", "", "The cell's number within its experiment.", func(r *row) value { return artifacts.IntValue(r.run.CellNumber) }),
	define(artifacts.Int, "rung", "", "The last round of successive halving that the cell took part in, from 0.",
		func(r *row) value { return when(r.run.Experiment.Halving != nil, artifacts.IntValue(r.run.Rung)) }),
	define(artifacts.Int, "seed", "", "The run's seed.", func(r *row) value { return artifacts.IntValue(r.run.Seed) }),
	define(artifacts.Float, "eta", rewardUnit, "The final policy's value, unscaled.",
		func(r *row) value { return when(r.Scored, artifacts.FloatValue(r.Score.Value)) }),
	define(artifacts.Float, "eta_error", rewardUnit, "The standard error of eta; 0 if it is exact.",
		func(r *row) value { return when(r.Scored, artifacts.FloatValue(r.Score.StandardError)) }),
	define(artifacts.Float, "estimate", rewardUnit, "The run's own last estimate of its value.", func(r *row) value { return artifacts.FloatValue(r.Log.Estimate()) }),
	define(artifacts.Int, "evaluations", "gradient estimates", "How many estimates training made.",
		func(r *row) value { return when(r.Trained, artifacts.IntValue(r.Log.Last().Evaluations)) }),
	define(artifacts.Int, "steps", "simulation steps", "How many steps training simulated.",
		func(r *row) value { return when(r.Trained, artifacts.IntValue(r.Log.Last().Steps)) }),
	define(artifacts.Float, "seconds", "s", "The wall-clock time of training, when it was first computed.", (*row).seconds),
	define(artifacts.Bool, "reached", "", "Whether eta is at least the experiment's threshold.",
		func(r *row) value { return when(r.run.Experiment.Threshold != nil, artifacts.BoolValue(r.reached())) }),
	define(artifacts.Float, "seconds_to_threshold", "s", "For a run that reached the threshold, when its own estimate first did.", (*row).secondsToThreshold),
	text("stop", "Why training ended.", (*row).stop),
	text("status", "ok or failed.", (*row).status),
	text("error", "Why the run failed.", (*row).message),
	text("controller", "The controller's file, within the results.", func(r *row) string { return when(r.Trained, artifacts.TextValue(r.run.ControllerPath)).Text }),
	text("key", "The cache key of training. Runs that are the same computation share it.", func(r *row) string { return r.run.Key() }),
}

var boundColumn = define(artifacts.Float, "upper_bound", rewardUnit, "A value that no policy can pass, if the run's search found one.", func(r *row) value {
	if r.Log.UpperBound == nil {
		return value{}
	}
	return artifacts.FloatValue(*r.Log.UpperBound)
})

func measured(name, unit, meaning string, of func(*row) *float64) column {
	return define(artifacts.Float, name, unit, meaning, func(r *row) value {
		if r.StudyCost == nil || of(r) == nil {
			return value{}
		}
		return artifacts.FloatValue(*of(r))
	})
}

var studyColumns = []column{
	measured("bias", "", "The distance of the mean estimate from the exact gradient, over that gradient's norm.", func(r *row) *float64 { return r.Study.Bias }),
	measured("variance", "", "The variance of an estimate, summed over the parameters.", func(r *row) *float64 { return r.Study.Variance }),
	measured("angle", "degrees", "The mean angle between an estimate and the exact gradient.", func(r *row) *float64 { return r.Study.Angle }),
	measured("mean_angle", "degrees", "The angle between the mean estimate and the exact gradient.", func(r *row) *float64 { return r.Study.MeanAngle }),
	measured("limit_error", "", "The distance of the mean estimate from its limit π'∇P·J_β, over the limit's norm.", func(r *row) *float64 { return r.Study.LimitError }),
	measured("limit_angle", "degrees", "The angle between that limit and the exact gradient.", func(r *row) *float64 { return r.Study.LimitAngle }),
	measured("exact_norm", "", "The exact gradient's norm.", func(r *row) *float64 { return r.Study.ExactNorm }),
	measured("phi_norm", "", "The norm of the exact gradient by φ alone.", func(r *row) *float64 { return r.Study.PhiNorm }),
	measured("pi_products", "", "GAMP's products by P in finding π.", func(r *row) *float64 { return r.Study.ForwardProducts }),
	measured("x_products", "", "GAMP's products by P in finding x.", func(r *row) *float64 { return r.Study.BackwardProducts }),
	measured("density", "", "The share of P's entries that are not zero.", func(r *row) *float64 { return r.Study.Density }),
	measured("estimate_seconds", "s", "The time of one estimate.", func(r *row) *float64 { return &r.StudyCost.Seconds }),
	measured("bytes", "B", "The memory that the model and the estimator hold.", func(r *row) *float64 { return new(float64(r.StudyCost.Bytes)) }),
}

// FixedColumns returns the names of the results' columns that are not parameters.
func FixedColumns() []string {
	names := []string{runField.Name, "runs", "failed", "partial", "verdict", "run_rows"} // Tables add the others.
	for _, c := range slices.Concat(runColumns, studyColumns, []column{boundColumn}) {
		names = append(names, c.Name)
	}
	for _, c := range curveColumns {
		names = append(names, c.Name)
	}
	return names
}

// columnsOf returns the columns of a project's runs table.
func columnsOf(p *plan.Project) []column {
	spec, columns := p.Spec, slices.Clone(runColumns)
	for _, parameter := range spec.Parameters() {
		wanted := parameter.Path == "estimator.beta" || parameter.Path == "estimator.steps" || slices.Contains(spec.Swept, parameter) ||
			parameter.Path == "problem.horizon" && spec.HasHorizon
		if wanted && !slices.ContainsFunc(columns, func(c column) bool { return c.Name == parameter.Column }) {
			columns = append(columns, parameterColumn(parameter))
		}
	}
	if spec.Searches {
		columns = append(columns, boundColumn)
	}
	if spec.Measures {
		columns = append(columns, studyColumns...)
	}
	return withAmounts(columns, p)
}

func parameterColumn(parameter *cue.Parameter) column {
	kind := map[expr.Type]artifacts.Type{expr.Number: artifacts.Float, expr.Bool: artifacts.Bool, expr.Text: artifacts.Text}[parameter.Type]
	if parameter.Whole {
		kind = artifacts.Int
	}
	return define(kind, parameter.Column, "", "The parameter "+parameter.Path+".", func(r *row) value {
		v := r.inForce(parameter)
		return when(v.Type != expr.Null, value{Type: kind, Number: v.Number, Text: v.Text})
	})
}

// inForce returns a parameter's value in the run, with the discount that the model supplies.
func (r *row) inForce(parameter *cue.Parameter) expr.Value {
	switch objective := r.run.Template.Objective; {
	case parameter.Path == "problem.horizon" && objective.Horizon == 0:
		return expr.Value{}
	case parameter.Path != "problem.discount":
		return parameter.Get(r.cell())
	case objective.Discounted && !r.run.Template.Problem.Lacking():
		return expr.Of(objective.Discount)
	case r.cell().Problem.Discount > 0:
		return expr.Of(r.cell().Problem.Discount)
	default:
		return expr.Value{}
	}
}

var runField = artifacts.Field{Name: "run", Type: artifacts.Int, Meaning: "The run's row in the runs table, from 0."}

// A curveColumn is one of the curves table that is not copied from the runs table.
type curveColumn struct {
	artifacts.Field
	of func(iteration int, p optimize.Point) value
}

var curveColumns = []curveColumn{
	{artifacts.Field{Name: "iteration", Type: artifacts.Int, Meaning: "The optimizer's iteration, from 0."},
		func(iteration int, _ optimize.Point) value { return artifacts.IntValue(iteration) }},
	{artifacts.Field{Name: "evaluations", Type: artifacts.Int, Unit: "gradient estimates", Meaning: "Estimates made so far."},
		func(_ int, p optimize.Point) value { return artifacts.IntValue(p.Evaluations) }},
	{artifacts.Field{Name: "steps", Type: artifacts.Int, Unit: "simulation steps", Meaning: "Steps simulated so far."},
		func(_ int, p optimize.Point) value { return artifacts.IntValue(p.Steps) }},
	{artifacts.Field{Name: "seconds", Type: artifacts.Float, Unit: "s", Meaning: "Wall-clock time so far."},
		func(_ int, p optimize.Point) value { return artifacts.FloatValue(p.Seconds) }},
	{artifacts.Field{Name: "value", Type: artifacts.Float, Unit: rewardUnit, Meaning: "The run's own estimate of its value here."},
		func(_ int, p optimize.Point) value { return artifacts.FloatValue(p.Value) }},
	{artifacts.Field{Name: "gradient_norm", Type: artifacts.Float, Meaning: "The norm of the gradient estimate here."},
		func(_ int, p optimize.Point) value { return artifacts.FloatValue(p.GradientNorm) }},
}
