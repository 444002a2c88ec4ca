package survey

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/fault"
	"github.com/istate/istate/stages/internal/gather"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/problem"
)

// A Verification is how recomputing some runs went.
type Verification struct {
	// Checked runs were recomputed. Missing ones are not in the cache.
	Checked int `json:"checked"`
	Missing int `json:"missing"`
	// Differences lists what did not come out as stored, or is damaged. It is never nil, so that JSON has a list.
	Differences []gather.Failure `json:"differences"`
}

// Verify recomputes cached runs and compares. It takes those whose keys start
// with keyPrefix and, if sample is positive, that many of them at random.
func Verify(ctx context.Context, p *plan.Project, keyPrefix string, sample int) (*Verification, error) {
	if _, err := settle(ctx, p); err != nil {
		return nil, err
	}
	v := &Verification{Differences: []gather.Failure{}}
	var cached []*plan.Run
	for _, r := range p.Runs() {
		switch {
		case !strings.HasPrefix(r.Key(), keyPrefix):
		case slices.ContainsFunc(r.All(), (*pipeline.Node).Damaged):
			v.Differences = append(v.Differences, gather.Failure{Name: r.Name(), Error: "a stored file is missing or damaged"})
		case r.Has(pipeline.Needed) || r.Failure() != nil:
			v.Missing++
		default:
			cached = append(cached, r)
		}
	}
	if len(cached)+len(v.Differences) == 0 {
		return nil, fault.Input(errors.New("the cache holds no such run of this spec; run it first"))
	}
	if sample > 0 && sample < len(cached) {
		rand.Shuffle(len(cached), reflect.Swapper(cached))
		cached = cached[:sample]
	}
	v.Checked = len(cached)
	audited := distinctNodes(cached)
	for i, err := range p.Engine.Audit(ctx, audited) {
		if err != nil {
			v.Differences = append(v.Differences, gather.Failure{Name: audited[i].Name, Error: fmt.Sprintf("%s: %v", audited[i].Kind, err)})
		}
	}
	v.Differences = append(v.Differences, probeSimulators(ctx, cached)...)
	return v, context.Cause(ctx)
}

// probeSimulators lists the runs' simulators that ignore their seeds. One with a fixed seed of its own would repeat a run exactly.
func probeSimulators(ctx context.Context, runs []*plan.Run) (findings []gather.Failure) {
	probed := map[*problem.Problem]bool{}
	for _, r := range runs {
		if world := r.Template.Problem; world.Program != nil && !probed[world] {
			probed[world] = true
			if err := probeSimulator(ctx, world); err != nil {
				findings = append(findings, gather.Failure{Name: r.Template.Name, Error: err.Error()})
			}
		}
	}
	return findings
}

func probeSimulator(ctx context.Context, world *problem.Problem) error {
	session, err := world.Open(ctx)
	if err != nil {
		return err
	}
	finding, err := session.ProbeSeeds()
	if finding != "" {
		err = fmt.Errorf("the simulator %s: %s", world.Program.Name, finding)
	}
	return cmp.Or(session.Close(), err)
}

// distinctNodes returns one node for each key among some runs and the generators of their models.
func distinctNodes(runs []*plan.Run) (distinct []*pipeline.Node) {
	seen := map[artifacts.Key]bool{}
	for _, r := range runs {
		nodes := r.All()
		if generator := r.Template.Problem.Generator; generator != nil {
			nodes = append(nodes, generator)
		}
		for _, n := range nodes {
			if key, _ := n.Key(); !seen[key] {
				seen[key] = true
				distinct = append(distinct, n)
			}
		}
	}
	return distinct
}
