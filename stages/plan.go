package stages

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
)

// A Plan is what running a project would do.
type Plan struct {
	Runs Counts `json:"runs"`
	// Reruns has an entry for each run that would run, at its first stage that would.
	Reruns []Rerun `json:"reruns"`
	// Outputs lists the tables and steps that would run, if no run would.
	Outputs []Rerun `json:"outputs"`
	// Seconds is the likely time. Stopping rules can only shorten it.
	Seconds float64 `json:"seconds"`
	// Open is set if successive halving will add work that cannot be known yet.
	Open bool `json:"open"`
}

// A Rerun is a piece of work and why it is needed.
type Rerun struct {
	Name  string `json:"name"`
	Stage string `json:"stage"`
	pipeline.Explanation
}

// survey settles the project's nodes without computing any, and returns those that follow the runs, if all of these are cached.
func (p *Project) survey(ctx context.Context) ([]*pipeline.Node, error) {
	p.engine.Plan = true
	if err := p.train(ctx); err != nil || p.Counts().Ran > 0 {
		return nil, err
	}
	later := p.newOutputs().nodes()
	return later, p.engine.Run(ctx, later)
}

func isNeeded(n *pipeline.Node) bool { return n.State() == pipeline.Needed }

// Plan says what [Project.Run] would compute, and why. The project cannot be run afterwards.
func (p *Project) Plan(ctx context.Context) (*Plan, error) {
	later, err := p.survey(ctx)
	if err != nil {
		return nil, err
	}
	plan := &Plan{Runs: p.Counts(), Reruns: []Rerun{}, Outputs: []Rerun{}, Seconds: p.likelySeconds()}
	if plan.Runs.Ran == 0 && !slices.ContainsFunc(later, isNeeded) {
		return plan, nil
	}
	history, err := pipeline.NewHistory(p.engine.Store)
	if err != nil {
		return nil, err
	}
	for _, r := range p.runs() {
		if i := slices.IndexFunc(r.nodes, isNeeded); i >= 0 {
			plan.Reruns = append(plan.Reruns, Rerun{r.nodes[i].Name, r.nodes[i].Kind, history.Explain(r.nodes[i])})
			plan.Open = plan.Open || !r.final
		}
	}
	for _, n := range later {
		if isNeeded(n) {
			plan.Outputs = append(plan.Outputs, Rerun{n.Name, n.Kind, history.Explain(n)})
		}
	}
	return plan, nil
}

// likelySeconds adds up the costs of the needed nodes, scaled by how the cached ones' costs turned out.
func (p *Project) likelySeconds() float64 {
	needed, expected, took := 0.0, 1.0, 1.0 // A second on each side keeps a few tiny tasks from setting the scale.
	counted := map[artifacts.Key]bool{}
	for _, r := range p.runs() {
		for _, n := range r.nodes {
			key, known := n.Key()
			switch {
			case known && counted[key]:
			case isNeeded(n):
				needed += n.Cost.Seconds()
			case n.Record() != nil:
				expected, took = expected+n.Cost.Seconds(), took+n.Record().Took.Seconds()
			}
			counted[key] = true
		}
	}
	return needed * took / expected / float64(p.jobs())
}

// Keys returns the key of all that the project needs, as far as the cache lets it be known.
func (p *Project) Keys(ctx context.Context) ([]artifacts.Key, error) {
	nodes, err := p.survey(ctx)
	for _, problem := range p.problems {
		nodes = append(nodes, problem.node)
	}
	for _, r := range p.runs() {
		nodes = append(nodes, r.allNodes()...)
	}
	var keys []artifacts.Key
	for _, n := range nodes {
		if key, known := n.Key(); known {
			keys = append(keys, key)
		}
	}
	return keys, err
}

// IsTraining reports whether a record holds part of a run, as opposed to what is made from runs.
func IsTraining(r *artifacts.Record) bool {
	return r.Kind == optimiseKind || r.Kind == evaluateKind || r.Kind == gradientKind
}

// Finished returns the results of the runs that the cache holds, while others may still be running.
func (p *Project) Finished(ctx context.Context) (reports.Results, error) {
	if _, err := p.survey(ctx); err != nil {
		return reports.Results{}, err
	}
	outcomes, err := p.outcomes(slices.DeleteFunc(p.runs(), func(r *run) bool { return r.has(pipeline.Needed) }), nil)
	if err != nil {
		return reports.Results{}, err
	}
	return p.tabulate(outcomes), nil
}

// A Verification is how recomputing some runs went.
type Verification struct {
	// Checked runs were recomputed. Missing ones are not in the cache.
	Checked int `json:"checked"`
	Missing int `json:"missing"`
	// Differences lists what did not come out as stored, or is damaged.
	Differences []Failure `json:"differences"`
}

// Verify recomputes cached runs and compares. It takes those whose keys start
// with keyPrefix and, if sample is positive, that many of them at random.
func (p *Project) Verify(ctx context.Context, keyPrefix string, sample int) (*Verification, error) {
	if _, err := p.survey(ctx); err != nil {
		return nil, err
	}
	v := &Verification{Differences: []Failure{}}
	var runs []*run
	for _, r := range p.runs() {
		switch {
		case !strings.HasPrefix(r.key(), keyPrefix):
		case slices.ContainsFunc(r.nodes, (*pipeline.Node).Damaged):
			v.Differences = append(v.Differences, Failure{r.nodes[0].Name, "a stored file is missing or damaged"})
		case r.has(pipeline.Needed) || r.failure() != nil:
			v.Missing++
		default:
			runs = append(runs, r)
		}
	}
	if len(runs)+len(v.Differences) == 0 {
		return nil, InputError{errors.New("the cache holds no such run of this spec; run it first")}
	}
	if sample > 0 && sample < len(runs) {
		rand.Shuffle(len(runs), func(i, j int) { runs[i], runs[j] = runs[j], runs[i] })
		runs = runs[:sample]
	}
	var nodes []*pipeline.Node
	seen := map[artifacts.Key]bool{}
	for _, r := range runs {
		for _, n := range r.nodes {
			if key, _ := n.Key(); !seen[key] {
				seen[key], nodes = true, append(nodes, n)
			}
		}
	}
	for i, err := range p.engine.Audit(ctx, nodes) {
		if err != nil {
			v.Differences = append(v.Differences, Failure{nodes[i].Name, fmt.Sprintf("%s: %v", nodes[i].Kind, err)})
		}
	}
	v.Checked = len(runs)
	return v, context.Cause(ctx)
}
