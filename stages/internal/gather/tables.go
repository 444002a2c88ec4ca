package gather

import (
	"encoding/json"
	"errors"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/plan"
)

const checksFile = "checks.json"

// checkReaders compiles every expression that reads the results, by running it on no rows.
func checkReaders(p *plan.Project) error {
	empty, err := Tabulate(p, nil, nil)
	if err != nil {
		return err
	}
	for _, t := range p.Spec.Tables {
		if _, err := empty.Table(t.Value); err != nil {
			return place(p.Spec, err, "tables", t.Name)
		}
	}
	for _, f := range p.Spec.Figures {
		if err := empty.CheckFigure(f.Value); err != nil {
			return place(p.Spec, err, "figures", f.Name)
		}
	}
	_, err = findings(p.Spec, empty)
	return err
}

// place gives a fault of a table, check or figure its position in the spec.
func place(spec *cue.Spec, err error, path ...string) error {
	if within, isFault := errors.AsType[*reports.Fault](err); isFault {
		return spec.At(within.Err, append(path, within.Path...)...)
	}
	return err
}

// tablePath returns the name of a table's files in the results, but for their extensions.
func tablePath(spec *cue.Spec, name string) string {
	return "tables/" + reports.FileNameAmong(name, spec.Tables.Names())
}

func (o *Outputs) tableNode(table cue.Field[cue.Table]) *pipeline.Node {
	path := tablePath(o.project.Spec, table.Name)
	return o.reader("table "+table.Name, hashOf([]byte(path+hashJSON(table))), func(r reports.Results, job *pipeline.Job) (pipeline.Output, error) {
		t, err := r.Table(table.Value)
		if err != nil {
			return pipeline.Output{}, place(o.project.Spec, err, "tables", table.Name)
		}
		markdown := func() ([]byte, error) { return []byte(reports.Markdown(t)), nil }
		latex := func() ([]byte, error) { return []byte(reports.LaTeX(t)), nil }
		return encodeAll(job, []encoder{{path + ".arrow", t.Arrow}, {path + ".csv", t.CSV}, {path + ".md", markdown}, {path + ".tex", latex}})
	})
}

func (o *Outputs) checksNode() *pipeline.Node {
	spec := o.project.Spec
	return o.reader("checks", hashJSON(spec.Checks), func(r reports.Results, _ *pipeline.Job) (pipeline.Output, error) {
		found, err := findings(spec, r)
		if err != nil {
			return pipeline.Output{}, err
		}
		data, err := json.MarshalIndent(found, "", "\t")
		return pipeline.Output{Files: []pipeline.File{{Name: checksFile, Data: data}}}, err
	})
}

func findings(spec *cue.Spec, results reports.Results) ([]reports.Finding, error) {
	all := []reports.Finding{}
	for _, c := range spec.Checks {
		finding, err := results.Check(c.Name, c.Value)
		if err != nil {
			return nil, place(spec, err, "checks", c.Name)
		}
		all = append(all, finding)
	}
	return all, nil
}
