package stages

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/exhibit"
)

const reportFile = "report.html"

func exhibitOf(ctx context.Context, m *models.POMDP, policy *models.Policy, problem cue.Problem, objective estimators.Objective) (e reports.Exhibit, err error) {
	const steps = 120
	floor := exhibit.FloorOf(problem)
	e.Floor = floor.Cells()
	if e.Graph, err = exhibit.Graph(ctx, m, policy, objective); err != nil {
		return e, err
	}
	if e.Routes, err = floor.Routes(m, policy); err != nil {
		return e, err
	}
	e.Episode, err = exhibit.Episode(m, policy, floor, steps, 0)
	return e, err
}

// exhibitParts names an exhibit's tables.
func exhibitParts(e *reports.Exhibit, experiment string) cue.Named[**artifacts.Table] {
	path := func(part string) string { return "exhibits/" + reports.FileName(experiment) + "." + part + ".arrow" }
	return cue.Named[**artifacts.Table]{
		{Name: path("graph"), Value: &e.Graph}, {Name: path("floor"), Value: &e.Floor},
		{Name: path("routes"), Value: &e.Routes}, {Name: path("episode"), Value: &e.Episode},
	}
}

// exhibitNode returns the node that shows an experiment's best policy at work. Which run that is, only the
// results say; so they are its input, and it is cheap enough to run whenever they change.
func (p *Project) exhibitNode(o *outputs, e *experiment, firstRow int) *pipeline.Node {
	var problems []byte // by key, since state names are in no digest
	for _, s := range e.settings {
		key, _ := s.problem.node.Key()
		problems = append(problems, key[:]...)
	}
	recipe := pipeline.Recipe{}.With("code", fingerprints()[exhibitKind]).With("experiment", e.Name).With("problems", hashOf(problems))
	return &pipeline.Node{
		Kind: exhibitKind, Name: "exhibit " + e.Name, Recipe: recipe, Inputs: []pipeline.Input{{Label: "runs", Node: o.results, File: runsFile}},
		Task: pipeline.TaskFunc(func(ctx context.Context, job *pipeline.Job) (out pipeline.Output, err error) {
			results, err := o.load()
			if err != nil {
				return out, err
			}
			row := results.Best(e.Name)
			if row < 0 {
				return out, nil
			}
			shown, err := p.exhibit(ctx, e.runs[row-firstRow])
			if err != nil {
				return out, err
			}
			var encoders []encoder
			for _, part := range exhibitParts(&shown, e.Name) {
				encoders = append(encoders, encoder{part.Name, (*part.Value).Arrow})
			}
			return encodeAll(job, encoders)
		}),
	}
}

func (p *Project) exhibit(ctx context.Context, r *run) (e reports.Exhibit, err error) {
	text, err := r.nodes[0].Read(p.engine.Store, policyFile)
	if err != nil {
		return e, err
	}
	policy, err := models.DecodePolicy(policyFile, text)
	if err != nil {
		return e, err
	}
	model, err := r.problem.model()
	if err != nil {
		return e, err
	}
	return exhibitOf(ctx, model, policy, r.cell.Problem, r.objective)
}

func (p *Project) provenance() (facts [][2]string) {
	m := p.manifest(Origin{})
	facts = append(facts, [2]string{"Machine", fmt.Sprintf("%s/%s, %d cores, %s kernels, %s", m.Machine.OS, m.Machine.Arch, m.Machine.Cores, m.Machine.Kernels, m.Machine.Go)})
	for _, name := range slices.Sorted(maps.Keys(m.Inputs)) {
		facts = append(facts, [2]string{"Input " + name, m.Inputs[name]})
	}
	for _, name := range slices.Sorted(maps.Keys(m.Code)) {
		facts = append(facts, [2]string{"Code of " + name, m.Code[name]})
	}
	return facts
}

// addReport makes the exhibits and the page.
func (p *Project) addReport(o *outputs) {
	var shown []string
	firstRow := 0
	for _, e := range p.experiments {
		if len(shown) < reports.MostExperiments && e.Cells[0].Gradient.Samples == 0 {
			shown, o.exhibits = append(shown, e.Name), append(o.exhibits, p.exhibitNode(o, e, firstRow))
		}
		firstRow += len(e.runs)
	}
	provenance := p.provenance()
	definition := hashOf(fmt.Appendf(slices.Clone(p.Spec.Resolved), "%q %q", p.Spec.Experiments.Names(), provenance))
	o.report = o.reader("report", definition, func(r reports.Results, job *pipeline.Job) (pipeline.Output, error) {
		report := reports.Report{Spec: p.Spec, Results: r, Exhibits: map[string]reports.Exhibit{}, Provenance: provenance, Parallel: job.Parallel}
		for i, name := range shown {
			if record := o.exhibits[i].Record(); len(record.Files) == 0 {
				continue
			}
			var e reports.Exhibit
			for _, part := range exhibitParts(&e, name) {
				var err error
				if *part.Value, err = p.readTable(o.exhibits[i], part.Name); err != nil {
					return pipeline.Output{}, err
				}
			}
			report.Exhibits[name] = e
		}
		page, figures, err := report.Render()
		files := []pipeline.File{{Name: reportFile, Data: page}}
		for _, f := range figures {
			files = append(files, pipeline.File{Name: "figures/" + f.Name, Data: f.Value})
		}
		return pipeline.Output{Files: files}, err
	})
	for i, name := range shown {
		for _, part := range exhibitParts(&reports.Exhibit{}, name) {
			o.report.Inputs = append(o.report.Inputs, pipeline.Input{Label: part.Name, Node: o.exhibits[i], File: part.Name})
		}
	}
}
