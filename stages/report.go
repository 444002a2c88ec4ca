package stages

import (
	"context"
	"encoding/json"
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
	"github.com/istate/istate/stages/internal/memory"
)

const reportFile = "report.html"

// exhibitOf shows a policy at work. Its graph takes an exact evaluation, so it may be left out.
func exhibitOf(ctx context.Context, m *models.POMDP, policy *models.Policy, problem cue.Problem, objective estimators.Objective, withGraph bool) (e reports.Exhibit, err error) {
	const steps = 120
	floor := exhibit.FloorOf(problem)
	e.Floor, e.Graph = floor.Cells(), exhibit.EmptyGraph()
	if withGraph {
		if e.Graph, err = exhibit.Graph(ctx, m, policy, objective); err != nil {
			return e, err
		}
	}
	if e.Routes, err = floor.Routes(m, policy); err != nil {
		return e, err
	}
	e.Episode, err = exhibit.Episode(m, policy, floor, steps, 0)
	return e, err
}

// exhibitParts names an exhibit's tables.
func exhibitParts(e *reports.Exhibit, fileName string) cue.Named[**artifacts.Table] {
	path := func(part string) string { return "exhibits/" + fileName + "." + part + ".arrow" }
	return cue.Named[**artifacts.Table]{
		{Name: path("graph"), Value: &e.Graph}, {Name: path("floor"), Value: &e.Floor},
		{Name: path("routes"), Value: &e.Routes}, {Name: path("episode"), Value: &e.Episode},
	}
}

// exhibitNode returns the node that shows an experiment's best policy at work. Which run that is, only the
// results say; so they are its input, and it is cheap enough to run whenever they change.
func (p *Project) exhibitNode(o *outputs, e *experiment, firstRow int) *pipeline.Node {
	var problems []byte // by key, since state names are in no digest
	graphBytes := 0.0
	for _, s := range e.settings {
		key, _ := s.problem.node.Key()
		problems = append(problems, key[:]...)
		if s.cell.Estimator.Kind != cue.Belief {
			graphBytes = max(graphBytes, s.sized.solving("").bytes)
		}
	}
	recipe := pipeline.Recipe{}.With("code", fingerprints()[exhibitKind]).With("experiment", e.Name).With("file", e.fileName).With("problems", hashOf(problems))
	tooLarge := memory.Current().Admit("that", graphBytes)
	if tooLarge != nil {
		p.warnOf(e.Experiment, "controller", "the report does not draw its controller, since "+tooLarge.Error())
		recipe, graphBytes = recipe.With("graph", "none"), 0
	}
	return &pipeline.Node{
		Kind: exhibitKind, Name: "exhibit " + e.Name, Recipe: recipe, Memory: int64(min(graphBytes, 1e18)),
		Inputs: []pipeline.Input{{Label: "runs", Node: o.results, File: runsFile}},
		Task: pipeline.TaskFunc(func(ctx context.Context, job *pipeline.Job) (out pipeline.Output, err error) {
			results, err := o.load()
			if err != nil {
				return out, err
			}
			row := results.Best(e.Name)
			if row < 0 {
				return out, nil
			}
			shown, err := p.exhibit(ctx, e.runs[row-firstRow], tooLarge == nil)
			if err != nil {
				return out, err
			}
			var encoders []encoder
			for _, part := range exhibitParts(&shown, e.fileName) {
				encoders = append(encoders, encoder{part.Name, (*part.Value).Arrow})
			}
			return encodeAll(job, encoders)
		}),
	}
}

func (p *Project) exhibit(ctx context.Context, r *run, withGraph bool) (e reports.Exhibit, err error) {
	text, err := r.nodes[0].Read(p.engine.Store, policyFile)
	if err != nil {
		return e, err
	}
	policy, err := models.DecodePolicy(policyFile, text)
	if err != nil {
		return e, err
	}
	model, err := r.problem.model(ctx)
	if err != nil {
		return e, err
	}
	return exhibitOf(ctx, model, policy, r.cell.Problem, r.objective, withGraph)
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

// addReport makes the exhibits and the page. The page's node keeps in its notes the warnings that drawing gave.
func (p *Project) addReport(o *outputs) {
	var shown []*experiment
	firstRow := 0
	for i, e := range p.experiments {
		if i < reports.MostExperiments && e.Cells[0].Gradient.Samples == 0 {
			shown = append(shown, e)
			o.exhibits = append(o.exhibits, p.exhibitNode(o, e, firstRow))
		}
		firstRow += len(e.runs)
	}
	report := reports.Report{Spec: p.Spec, Provenance: p.provenance(), Warnings: slices.Clone(p.Warnings)}
	definition := fmt.Appendf(slices.Clone(p.Spec.Resolved), "%q %q %q %s", p.Spec.Experiments.Names(), report.Provenance, report.Warnings, o.runsHash)
	o.report = o.reader("report", hashOf(definition), func(r reports.Results, job *pipeline.Job) (out pipeline.Output, err error) {
		report.Results, report.Parallel = r, job.Parallel
		if report.Exhibits, err = p.readExhibits(shown, o.exhibits); err != nil {
			return out, err
		}
		return render(report)
	})
	for i, e := range shown {
		for _, part := range exhibitParts(&reports.Exhibit{}, e.fileName) {
			o.report.Inputs = append(o.report.Inputs, pipeline.Input{Label: part.Name, Node: o.exhibits[i], File: part.Name})
		}
	}
}

func (p *Project) readExhibits(shown []*experiment, nodes []*pipeline.Node) (exhibits map[string]reports.Exhibit, err error) {
	exhibits = map[string]reports.Exhibit{}
	for i, node := range nodes {
		if len(node.Record().Files) == 0 {
			continue
		}
		var e reports.Exhibit
		for _, part := range exhibitParts(&e, shown[i].fileName) {
			if *part.Value, err = p.readTable(node, part.Name); err != nil {
				return nil, err
			}
		}
		exhibits[shown[i].Name] = e
	}
	return exhibits, nil
}

func render(report reports.Report) (pipeline.Output, error) {
	var warnings []string
	report.Warn = func(warning string) { warnings = append(warnings, warning) }
	page, figures, err := report.Render()
	out := pipeline.Output{Files: []pipeline.File{{Name: reportFile, Data: page}}, Notes: encodeWarnings(warnings)}
	for _, f := range figures {
		out.Files = append(out.Files, pipeline.File{Name: "figures/" + f.Name, Data: f.Value})
	}
	return out, err
}

// encodeWarnings returns a node's notes, so that its warnings are given again when it is found in the cache.
func encodeWarnings(warnings []string) []byte {
	notes, _ := json.Marshal(warnings) // Text always encodes.
	return notes
}

func warningsOf(n *pipeline.Node) (warnings []string) {
	if n.Record() != nil {
		_ = json.Unmarshal(n.Record().Notes, &warnings) // Notes that are not a list hold no warnings.
	}
	return warnings
}
