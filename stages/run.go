package stages

import (
	"context"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/measure"
	"github.com/istate/istate/stages/internal/train"
)

// The kinds of node.
const (
	modelKind    = "model"
	optimiseKind = "optimise"
	evaluateKind = "evaluate"
	gradientKind = "gradient"
	resultsKind  = "results"
	tableKind    = "table"
	exhibitKind  = "exhibit"
	stepKind     = "step"
)

// The files of nodes, which also label them as inputs.
const (
	digestFile  = "model"
	summaryFile = "summary"
	policyFile  = "controller"
	logFile     = "log"
	scoreFile   = "score"
	studyFile   = "study"
)

// A setting is a cell made ready to run. Its seeds share it.
type setting struct {
	experiment *cue.Experiment
	number     int // of the cell in its experiment
	cell       *cue.Cell
	problem    *problem
	objective  estimators.Objective
	// given is the controller file to start from, if the cell names one or a hand policy.
	given []byte
	sized size
	// rung is the round of successive halving, and final whether it is the last for this cell's budget.
	rung  int
	final bool

	name                      string
	optimise, evaluate, study pipeline.Node // patterns for each seed's nodes
}

// plan fills in the patterns.
func (s *setting) plan(jobs int) error {
	c, sized := s.cell, s.sized
	code, err := codeOfRun(c)
	if err != nil {
		return err
	}
	s.name = strings.TrimSpace(s.experiment.Name + " " + s.experiment.Describe(c))
	var common pipeline.Recipe
	if s.objective.Discounted {
		common = common.With("problem.discount", strconv.FormatFloat(s.objective.Discount, 'g', -1, 64))
	}
	common = common.With("problem.objective", objectiveName(s.objective))
	optimise := common.With("code", code.optimise)
	evaluate := common.With("code", code.evaluate)
	study := common.With("code", code.gradient)
	for p, value := range c.Settings() {
		group, field, _ := strings.Cut(p.Path, ".")
		text := brief(value.String())
		switch {
		case shapesModel(p): // The model's digest stands for these.
			optimise = optimise.Remark(p.Path, text)
		case group == "controller" && (field == "file" || field == "from" || field == "pick" || field == "hand"):
			optimise = optimise.Remark(p.Path, text) // The content that they lead to stands for these.
		case group == "score":
			evaluate = evaluate.With(p.Path, text)
		case group == "gradient":
			study = study.With(p.Path, text)
		case group == "estimator":
			if study = study.With(p.Path, text); field == "kind" || c.Optimizer.Kind != cue.None {
				optimise = optimise.With(p.Path, text)
			}
		case group != "problem":
			optimise = optimise.With(p.Path, text)
		}
	}
	if s.given != nil {
		optimise = optimise.With("start", hashOf(s.given))
	}

	learning, scoring := sized.solving(c.Estimator.Solver), sized.solving("")
	if c.Estimator.Kind != cue.GAMP {
		learning = sized.sampling(c.Estimator, s.objective, jobs)
	}
	if c.Score.Steps > 0 {
		scoring = sized.sampling(cue.Estimator{Kind: c.Estimator.Kind, Steps: c.Score.Steps}, s.objective, jobs)
	}
	pattern := func(kind string, recipe pipeline.Recipe, estimates, bytes float64) pipeline.Node {
		return pipeline.Node{
			Kind: kind, Recipe: recipe, Cost: duration(estimates), Memory: int64(min(bytes, 1e18)),
			Timeout: time.Duration(s.experiment.Timeout * float64(time.Second)),
		}
	}
	s.optimise = pattern(optimiseKind, optimise, learning.estimate*float64(c.Optimizer.Evaluations), learning.bytes)
	s.evaluate = pattern(evaluateKind, evaluate, scoring.estimate, scoring.bytes)
	s.study = pattern(gradientKind, study, learning.estimate*float64(c.Gradient.Samples), learning.bytes+sized.solving("").bytes)
	return nil
}

// A run is one cell with one seed: a row of the runs table.
type run struct {
	*setting
	seed int64
	// nodes is optimise, evaluate and, in a gradient experiment, gradient.
	nodes []*pipeline.Node
	// err is set, and nodes is empty, if the run had nothing to start from.
	err error
	// earlier is the same cell and seed on the rung before.
	earlier *run
	// merit is nil until the run has been rated.
	merit *merit
	// controllerPath is the name of its controller's file in the results.
	controllerPath string
}

// newRun makes a run's nodes. If from is not nil, it starts from that node's controller.
func (s *setting) newRun(seed int64, from *pipeline.Node) *run {
	r := &run{setting: s, seed: seed}
	name, model := fmt.Sprintf("%s seed=%d", s.name, seed), pipeline.Input{Label: digestFile, Node: s.problem.node, File: digestFile}
	describe := func() ([]byte, error) { return r.describe(from) }
	// A node with no seed in its key is computed once for all the seeds.
	add := func(n pipeline.Node, random bool, task pipeline.TaskFunc, inputs ...pipeline.Input) *pipeline.Node {
		if random {
			n.Recipe = n.Recipe.With("seed", strconv.FormatInt(seed, 10))
		}
		n.Name, n.Task, n.Inputs, n.Portable = name, task, inputs, describe
		r.nodes = append(r.nodes, &n)
		return &n
	}
	inputs := []pipeline.Input{model}
	if from != nil {
		inputs = append(inputs, pipeline.Input{Label: "start", Node: from, File: policyFile})
	}
	policy := pipeline.Input{Label: policyFile, Node: add(s.optimise, s.cell.Random(), r.train, inputs...), File: policyFile}
	add(s.evaluate, s.cell.Score.Steps > 0, r.score, model, policy)
	if s.cell.Gradient.Samples > 0 {
		add(s.study, s.cell.Estimator.Kind != cue.GAMP, r.measure, model, policy)
	}
	return r
}

// failure returns why the run has no full result, or nil.
func (r *run) failure() error {
	for _, n := range r.nodes {
		if n.Err() != nil {
			return n.Err()
		}
	}
	return r.err
}

func (r *run) work(ctx context.Context, job *pipeline.Job) (train.Run, error) {
	model, err := r.problem.model(ctx)
	return train.Run{Cell: r.cell, Seed: r.seed, Model: model, Objective: r.objective, Parallel: job.Parallel}, err
}

func (r *run) train(ctx context.Context, job *pipeline.Job) (out pipeline.Output, err error) {
	work, err := r.work(ctx, job)
	if err != nil {
		return out, err
	}
	if r.cell.Controller.From != "" {
		work.Given, err = inputPolicy(job, "start")
	} else if r.given != nil {
		work.Given, err = models.DecodePolicy(r.cell.Controller.File, r.given)
	}
	if err != nil {
		return out, err
	}
	policy, log, err := work.Train(ctx, job)
	if err != nil {
		return out, err
	}
	file, err := policy.Encode()
	exact, timings := log.Encode()
	return pipeline.Output{Files: []pipeline.File{{Name: policyFile, Data: file}, {Name: logFile, Data: exact}}, Notes: timings}, err
}

func inputPolicy(job *pipeline.Job, label string) (*models.Policy, error) {
	text, err := job.Input(label)
	if err != nil {
		return nil, err
	}
	return models.DecodePolicy(label, text)
}

// examine runs a measurement of the run's final policy, and stores what it gives as JSON.
func examine[T any](ctx context.Context, r *run, job *pipeline.Job, file string, take func(train.Run, *models.Policy) (T, error)) (out pipeline.Output, err error) {
	work, err := r.work(ctx, job)
	if err != nil {
		return out, err
	}
	policy, err := inputPolicy(job, policyFile)
	if err != nil {
		return out, err
	}
	found, err := take(work, policy)
	if err != nil {
		return out, err
	}
	data, err := json.Marshal(found)
	return pipeline.Output{Files: []pipeline.File{{Name: file, Data: data}}}, err
}

func (r *run) score(ctx context.Context, job *pipeline.Job) (pipeline.Output, error) {
	return examine(ctx, r, job, scoreFile, func(work train.Run, policy *models.Policy) (measure.Score, error) {
		return measure.Value(ctx, work, policy)
	})
}

func (r *run) measure(ctx context.Context, job *pipeline.Job) (pipeline.Output, error) {
	var cost measure.Cost
	out, err := examine(ctx, r, job, studyFile, func(work train.Run, policy *models.Policy) (study measure.Study, err error) {
		study, cost, err = measure.Gradient(ctx, work, policy, job.Progress)
		return study, err
	})
	if err == nil {
		out.Notes, err = json.Marshal(cost)
	}
	return out, err
}
