package stages

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/pipeline"
)

// A portableRun is all that a worker needs to make a run's nodes. It reads
// neither the spec nor the model's file, which may have changed since.
type portableRun struct {
	Name      string
	Cell      *cue.Cell
	Seed      int64
	Timeout   float64
	Objective estimators.Objective
	Model     summary
	// Size is the controller's I-states and degree.
	Size [2]float64
	// Text is the blob of the model's file.
	Text  artifacts.Digest
	Given []byte
	From  *artifacts.Record
}

func (r *run) describe(from *pipeline.Node) (description []byte, err error) {
	d := portableRun{
		Name: r.name, Cell: r.cell, Seed: r.seed, Timeout: r.experiment.Timeout, Objective: r.objective,
		Model: r.problem.summary, Size: [2]float64{r.sized.istates, r.sized.degree}, Given: r.given,
	}
	if from != nil {
		d.From = from.Record()
	}
	if d.Text, err = r.problem.share(); err != nil {
		return nil, err
	}
	return json.Marshal(d)
}

// Fingerprint identifies all the code that runs are made by. A worker's must equal its coordinator's.
func Fingerprint() string {
	var text []byte
	for _, kind := range slices.Sorted(maps.Keys(fingerprints())) {
		if !slices.Contains([]string{tableKind, resultsKind, exhibitKind, stepKind}, kind) {
			text = fmt.Appendln(text, kind, fingerprints()[kind])
		}
	}
	return hashOf(text)[:16]
}

// Rebuilder returns the function with which a worker's engine turns descriptions back into nodes.
func Rebuilder(engine *pipeline.Engine) func(description []byte) ([]*pipeline.Node, error) {
	p := newProject(&cue.Spec{}, engine)
	texts := map[artifacts.Digest][]byte{}
	return func(description []byte) (nodes []*pipeline.Node, err error) {
		var d portableRun
		if err := json.Unmarshal(description, &d); err != nil {
			return nil, err
		}
		if _, read := texts[d.Text]; !read {
			text, err := engine.Store.Get(d.Text)
			if err != nil {
				return nil, err
			}
			texts[d.Text] = text
		}
		s := &setting{
			experiment: &cue.Experiment{Name: d.Name, Timeout: d.Timeout}, cell: d.Cell, problem: p.problemOf(d.Cell, texts[d.Text]),
			objective: d.Objective, given: d.Given, sized: size{d.Model, d.Size[0], d.Size[1]},
		}
		if err := s.plan(p.jobs()); err != nil {
			return nil, err
		}
		var from *pipeline.Node
		if d.From != nil {
			from = pipeline.Given(d.From)
		}
		return append([]*pipeline.Node{s.problem.node}, s.newRun(d.Seed, from).nodes...), nil
	}
}
