package nodes

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/istate/istate/models"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/measure"
	"github.com/istate/istate/stages/internal/run"
)

// The files of a run's nodes. PolicyFile also labels the policy as an input.
const (
	PolicyFile = "controller"
	logFile    = "log"
	scoreFile  = "score"
	studyFile  = "study"
)

// startLabel labels the policy that a run starts from.
const startLabel = "start"

// tasks is what the nodes of one run do.
type tasks struct {
	template *Template
	seed     int64
	from     *pipeline.Node
}

// A doing is what one node does with its run's work.
type doing func(ctx context.Context, job *pipeline.Job, w run.Work) (pipeline.Output, error)

// task lends the work, with its model built or its simulator running.
func (t *tasks) task(do doing) pipeline.TaskFunc {
	return func(ctx context.Context, job *pipeline.Job) (out pipeline.Output, err error) {
		w, world := t.template.Work, t.template.Problem
		w.Seed = t.seed
		w.Parallel = job.Parallel
		if world.Program == nil {
			if w.Model, err = world.Model(ctx); err != nil {
				return out, err
			}
			return do(ctx, job, w)
		}
		session, err := world.Open(ctx)
		if err != nil {
			return out, err
		}
		defer func() { err = cmp.Or(session.Close(), err) }()
		w.Program = session
		return do(ctx, job, w)
	}
}

func inputPolicy(job *pipeline.Job, label string) (*models.Policy, error) {
	text, err := job.Input(label)
	if err != nil {
		return nil, err
	}
	return models.DecodePolicy(label, text)
}

func (t *tasks) train(ctx context.Context, job *pipeline.Job, w run.Work) (out pipeline.Output, err error) {
	if t.from != nil {
		if w.From, err = inputPolicy(job, startLabel); err != nil {
			return out, err
		}
	}
	policy, log, err := w.Train(ctx, job)
	if err != nil {
		return out, err
	}
	file, err := policy.Encode()
	exact, timings := log.Encode()
	return pipeline.Output{Files: []pipeline.File{{Name: PolicyFile, Data: file}, {Name: logFile, Data: exact}}, Notes: timings}, err
}

func (t *tasks) score(ctx context.Context, job *pipeline.Job, w run.Work) (out pipeline.Output, err error) {
	policy, err := inputPolicy(job, PolicyFile)
	if err != nil {
		return out, err
	}
	score, err := measure.Value(ctx, w, policy)
	if err != nil {
		return out, err
	}
	data, err := json.Marshal(score)
	return pipeline.Output{Files: []pipeline.File{{Name: scoreFile, Data: data}}}, err
}

func (t *tasks) study(ctx context.Context, job *pipeline.Job, w run.Work) (out pipeline.Output, err error) {
	policy, err := inputPolicy(job, PolicyFile)
	if err != nil {
		return out, err
	}
	study, took, err := measure.Gradient(ctx, w, policy, job)
	if err != nil {
		return out, err
	}
	if out.Notes, err = json.Marshal(took); err != nil {
		return out, err
	}
	data, err := json.Marshal(study)
	out.Files = []pipeline.File{{Name: studyFile, Data: data}}
	return out, err
}
