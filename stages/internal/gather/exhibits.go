package gather

import (
	"cmp"
	"context"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/models"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/cost"
	"github.com/istate/istate/stages/internal/exhibit"
	"github.com/istate/istate/stages/internal/memory"
	"github.com/istate/istate/stages/internal/plan"
)

// addExhibits makes a node for each experiment whose best policy the page shows, and returns those
// experiments.
func (o *Outputs) addExhibits() (shown []*plan.Experiment) {
	firstRow := 0
	for i, e := range o.project.Experiments {
		if i < reports.MostExperiments && !e.Templates[0].Studies() {
			shown = append(shown, e)
			o.exhibits = append(o.exhibits, o.exhibitNode(e, firstRow))
		}
		firstRow += len(e.Runs)
	}
	return shown
}

// exhibitParts names an exhibit's tables.
func exhibitParts(e *reports.Exhibit, fileName string) cue.Named[**artifacts.Table] {
	path := func(part string) string { return "exhibits/" + fileName + "." + part + ".arrow" }
	return cue.Named[**artifacts.Table]{
		{Name: path("graph"), Value: &e.Graph}, {Name: path("floor"), Value: &e.Floor},
		{Name: path("routes"), Value: &e.Routes}, {Name: path("episode"), Value: &e.Episode},
	}
}

// exhibitNode returns the node that shows an experiment's best policy at work. Which run that is,
// only the results say; so they are its input, and it is cheap enough to run whenever they change.
func (o *Outputs) exhibitNode(e *plan.Experiment, firstRow int) *pipeline.Node {
	var problems []byte // by key, since state names and maps are in no digest
	graphBytes := 0.0
	for _, t := range e.Templates {
		key, _ := t.Problem.Node.Key()
		problems = append(problems, key[:]...)
		switch {
		case t.Problem.Program != nil, t.Estimator.Memory == models.Belief:
		case t.Optimizer.Learner != nil:
			graphBytes = max(graphBytes, cost.Exact(t.Size.With(1, 1), t.Objective).Bytes)
		default:
			graphBytes = max(graphBytes, cost.Exact(t.Size, t.Objective).Bytes)
		}
	}
	node := &pipeline.Node{
		Kind: catalog.Exhibit, Name: "exhibit " + e.Name, Inputs: []pipeline.Input{{Label: "runs", Node: o.results, File: runsFile}},
		Recipe: o.recipe(catalog.Exhibit).With("experiment", e.Name).With("file", e.FileName).With("problems", hashOf(problems)),
	}
	tooLarge := memory.Current().Admit("that", graphBytes)
	if tooLarge != nil {
		o.project.WarnOf(e, "controller", "the report does not draw its controller, since "+tooLarge.Error())
		node.Recipe = node.Recipe.With("graph", "none")
	} else {
		node.Memory = cost.Memory(graphBytes)
	}
	node.Task = pipeline.TaskFunc(func(ctx context.Context, job *pipeline.Job) (out pipeline.Output, err error) {
		results, err := o.load()
		if err != nil {
			return out, err
		}
		best := results.Best(e.Name)
		if best < 0 { // Every run failed.
			return out, nil
		}
		shown, err := o.exhibit(ctx, e.Runs[best-firstRow], tooLarge == nil)
		if err != nil {
			return out, err
		}
		var encoders []encoder
		for _, part := range exhibitParts(&shown, e.FileName) {
			encoders = append(encoders, encoder{part.Name, (*part.Value).Arrow})
		}
		return encodeAll(job, encoders)
	})
	return node
}

func (o *Outputs) exhibit(ctx context.Context, r *plan.Run, withGraph bool) (e reports.Exhibit, err error) {
	policy, err := r.Policy(o.project.Engine.Store)
	if err != nil {
		return e, err
	}
	if r.Template.Problem.Program != nil {
		return exhibitInSimulator(ctx, r, policy)
	}
	model, err := r.Template.Problem.Model(ctx)
	if err != nil {
		return e, err
	}
	world, err := o.project.Kinds.World(r.Template.Cell)
	if err != nil {
		return e, err
	}
	shown, err := exhibit.Of(ctx, model, policy, world, r.Template.Objective, withGraph)
	return shown.Exhibit, err
}

func exhibitInSimulator(ctx context.Context, r *plan.Run, policy *models.Policy) (e reports.Exhibit, err error) {
	session, err := r.Template.Problem.Open(ctx)
	if err != nil {
		return e, err
	}
	e, err = exhibit.InSimulator(ctx, session, policy, r.Template.Objective, min(exhibit.WatchedSteps, int(r.Template.Cell.Score.Steps)))
	return e, cmp.Or(session.Close(), err)
}

func (o *Outputs) readExhibits(shown []*plan.Experiment) (exhibits map[string]reports.Exhibit, err error) {
	exhibits = map[string]reports.Exhibit{}
	for i, node := range o.exhibits {
		if len(node.Record().Files) == 0 {
			continue
		}
		var e reports.Exhibit
		for _, part := range exhibitParts(&e, shown[i].FileName) {
			if *part.Value, err = o.readTable(node, part.Name); err != nil {
				return nil, err
			}
		}
		exhibits[shown[i].Name] = e
	}
	return exhibits, nil
}
