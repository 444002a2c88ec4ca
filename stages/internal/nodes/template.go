// Package nodes turns a run's description into pipeline nodes, here or on a worker, and reads what they stored.
package nodes

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/cost"
	"github.com/istate/istate/stages/internal/problem"
	"github.com/istate/istate/stages/internal/run"
)

// A Template makes the nodes of one cell's runs, which differ only in their seeds and their starts.
type Template struct {
	// Work has all but the seed, the model and the start.
	run.Work
	Problem *problem.Problem

	train, score, study pipeline.Node
}

// NewTemplate finds a cell's kinds, and works out its nodes' recipes and costs.
func NewTemplate(kinds *catalog.Catalog, d run.Description, p *problem.Problem, cores int) (t *Template, err error) {
	t = &Template{Work: run.Work{Description: d, Cores: cores}, Problem: p}
	if t.Estimator, err = kinds.Estimator(d.Cell); err != nil {
		return nil, err
	}
	if t.Optimizer, err = kinds.Optimizer(d.Cell); err != nil {
		return nil, err
	}
	t.train = pipeline.Node{Kind: catalog.Optimise, Recipe: t.recipe(kinds.TrainingCode(d.Cell))}
	t.score = pipeline.Node{Kind: catalog.Evaluate, Recipe: t.recipe(kinds.Code(catalog.Evaluate + "/" + t.Estimator.Name))}
	t.study = pipeline.Node{Kind: catalog.Gradient, Recipe: t.recipe(kinds.Code(catalog.Gradient + "/" + t.Estimator.Name))}
	for parameter, value := range d.Cell.Settings() {
		t.addToRecipes(parameter, problem.Brief(value.String()))
	}
	if d.Given != nil {
		t.train.Recipe = t.train.Recipe.With(startLabel, artifacts.Hash(d.Given).String())
	}
	t.setCosts()
	return t, nil
}

// recipe returns what all of a run's recipes begin with.
func (t *Template) recipe(code string) (r pipeline.Recipe) {
	if t.Objective.Discounted {
		r = r.With("problem.discount", strconv.FormatFloat(t.Objective.Discount, 'g', -1, 64))
	}
	if t.Objective.Horizon > 0 {
		r = r.With("problem.horizon", strconv.Itoa(t.Objective.Horizon))
	}
	return t.Params.AddTo(r).With("problem.objective", problem.ObjectiveName(t.Objective)).With("code", code)
}

// startNames are the parameters that only say where a start is found. The content that they lead to stands for them.
var startNames = []string{"controller.file", "controller.from", "controller.pick", "controller.hand"}

// addToRecipes puts a parameter in the key of each node that it can change.
func (t *Template) addToRecipes(p *cue.Parameter, value string) {
	add := func(n *pipeline.Node) { n.Recipe = n.Recipe.With(p.Path, value) }
	switch group, _, _ := strings.Cut(p.Path, "."); {
	case problem.ShapesModel(p), slices.Contains(startNames, p.Path):
		t.train.Recipe = t.train.Recipe.Remark(p.Path, value)
	case group == "problem": // The objective stands for the rest of these.
	case group == "score":
		add(&t.score)
	case group == "gradient":
		add(&t.study)
	case group == "estimator":
		add(&t.study)
		// The kind decides the policy's memory even if it is not trained.
		if p.Path == "estimator.kind" || t.Trains() {
			add(&t.train)
		}
	default:
		add(&t.train)
	}
}

// Trains reports whether the cell has an optimiser that does anything.
func (t *Template) Trains() bool {
	return t.Optimizer.Method != nil || t.Optimizer.Searcher != nil || t.Optimizer.Learner != nil
}

// Studies reports whether the cell is a gradient experiment.
func (t *Template) Studies() bool { return t.Cell.Gradient.Samples > 0 }

func (t *Template) setCosts() {
	set := func(n *pipeline.Node, seconds, bytes float64) {
		n.Cost = cost.Duration(seconds)
		n.Memory = cost.Memory(bytes)
		n.Timeout = t.Timeout
	}
	estimate := cost.OfEstimate(t.Estimator, t.Size, t.Setup())
	score := cost.OfScore(t.Estimator.Scorer, int64(t.Cell.Score.Steps), t.Size, t.Setup())
	if coster, says := t.Optimizer.Searcher.(estimators.Coster); says { // Its I-states are only a limit, and it scores its own controllers on the way.
		estimate = coster.Cost(t.Size, t.Setup())
		score = estimate
	}
	training := estimators.Cost{Seconds: estimate.Seconds * float64(t.Cell.Optimizer.Evaluations), Bytes: estimate.Bytes}
	if t.Optimizer.Learner != nil { // Its I-states are only a limit too.
		training = cost.OfLearning(t.Optimizer.Learner, t.Size.With(1, 1), t.Setup())
		score = cost.Exact(t.Size.With(1, 1), t.Objective)
	}
	if t.Problem.Program != nil {
		training.Seconds += cost.OfProgram(t.trainingSteps())
		score = estimators.Cost{Seconds: cost.OfProgram(float64(t.Cell.Score.Steps)), Bytes: training.Bytes}
	}
	set(&t.train, training.Seconds, training.Bytes)
	set(&t.score, score.Seconds, score.Bytes)
	if t.Studies() {
		set(&t.study, estimate.Seconds*float64(t.Cell.Gradient.Samples), estimate.Bytes+cost.Exact(t.Size, t.Objective).Bytes)
	}
}

// trainingSteps returns how many the cell asks for, as far as istate's own parameters tell.
func (t *Template) trainingSteps() float64 {
	return float64(t.Cell.Optimizer.TotalSteps) + float64(t.Cell.Estimator.Steps)*float64(t.Cell.Optimizer.Evaluations)
}

// Memory returns the bytes that the largest of a run's nodes needs.
func (t *Template) Memory() int64 { return max(t.train.Memory, t.score.Memory, t.study.Memory) }

// Nodes are those of one run. Study is nil unless it is a gradient experiment.
type Nodes struct {
	Train, Score, Study *pipeline.Node
}

// All returns the nodes in order. The zero value has none.
func (n Nodes) All() []*pipeline.Node {
	return slices.DeleteFunc([]*pipeline.Node{n.Train, n.Score, n.Study}, func(n *pipeline.Node) bool { return n == nil })
}

// NameOf returns what people call the run with a given seed.
func (t *Template) NameOf(seed int64) string { return fmt.Sprintf("%s seed=%d", t.Name, seed) }

// Nodes makes the nodes of the run with a given seed. If from is not nil, it starts from that node's controller.
func (t *Template) Nodes(seed int64, from *pipeline.Node) (n Nodes) {
	tasks, name := &tasks{template: t, seed: seed, from: from}, t.NameOf(seed)
	instance := func(node pipeline.Node, random bool, do doing, inputs ...pipeline.Input) *pipeline.Node {
		if random { // Otherwise one node serves all the seeds.
			node.Recipe = node.Recipe.With("seed", strconv.FormatInt(seed, 10))
		}
		node.Name = name
		node.Inputs = inputs
		node.Task = tasks.task(do)
		node.Portable = tasks.encode
		node.Shares = t.shared
		return &node
	}
	model := pipeline.Input{Label: problem.DigestFile, Node: t.Problem.Node, File: problem.DigestFile}
	inputs := []pipeline.Input{model}
	if from != nil {
		inputs = append(inputs, pipeline.Input{Label: startLabel, Node: from, File: PolicyFile})
	}
	n.Train = instance(t.train, t.Cell.Random(), tasks.train, inputs...)
	policy := pipeline.Input{Label: PolicyFile, Node: n.Train, File: PolicyFile}
	n.Score = instance(t.score, t.Estimator.Scorer != nil || t.Problem.Program != nil, tasks.score, model, policy)
	if t.Studies() {
		n.Study = instance(t.study, !t.Estimator.Exact, tasks.study, model, policy)
	}
	return n
}
