package stages

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/exhibit"
)

// A Search is the limits of [Task.Solve].
type Search struct {
	// Time bounds the search, unless Evaluations is positive. A count of evaluations gives the same result every time.
	Time        time.Duration
	Evaluations int
	// IStates is the most that a controller may have. By default it is 64, or fewer for a model too large for that.
	IStates int
	Seed    uint64
	// Jobs is the number of cores, by default all.
	Jobs int
	// Observe, if not nil, is told of each better controller.
	Observe func(solve.Result)
}

// A Solution is what solving wrote.
type Solution struct {
	Value       float64 `json:"value"`
	IStates     int     `json:"istates"`
	Objective   string  `json:"objective"`
	Evaluations int     `json:"evaluations"`
	// Controller, DOT and Report are paths.
	Controller string `json:"controller"`
	DOT        string `json:"dot"`
	Report     string `json:"report"`
	// Deterministic always makes the controller's likeliest choice. It is nil if it could not be scored.
	Deterministic *Variant `json:"deterministic"`
}

// A Variant is another form of a controller.
type Variant struct {
	Value   float64 `json:"value"`
	IStates int     `json:"istates"`
	// Controller and Graph are paths. Graph is empty if the .pg format cannot hold the controller.
	Controller string `json:"controller"`
	Graph      string `json:"pg,omitempty"`
}

// PreferMeaningful switches to the discounted objective if the average was not asked for and is 0 for every policy.
func (t *Task) PreferMeaningful() (switched bool) {
	if switched = t.cell.Problem.Objective == "" && !t.Objective.Discounted && t.Model.AlwaysEnds(); switched {
		t.Objective = estimators.Discounted(standInDiscount)
	}
	return switched
}

// limit returns the most I-states to try, given how many searches share the memory.
func (t *Task) limit(s Search, searches int) (int, error) {
	const usual, mostSeconds = 64, 1.0 // for one gradient
	model := summarise(t.Model)
	for istates := cmp.Or(s.IStates, usual); ; istates /= 2 {
		d := size{model, float64(istates), float64(istates)}.solving("")
		switch {
		case s.IStates > 0 || istates == 1:
			return istates, checkFits(d.bytes*float64(searches), AvailableMemory())
		case d.estimate <= mostSeconds && checkFits(d.bytes*float64(searches), AvailableMemory()) == nil:
			return istates, nil
		}
	}
}

// Solve searches for a controller and writes it, with its other forms and a
// page, to a folder. If the context ends, it still writes the best so far.
func (t *Task) Solve(ctx context.Context, s Search, out string) (*Solution, error) {
	began, jobs := time.Now(), cmp.Or(s.Jobs, runtime.GOMAXPROCS(0))
	busy := make(chan struct{}, jobs-1)
	options := solve.Options{
		Objective: t.Objective, Evaluations: s.Evaluations, Searches: jobs, Seed: s.Seed,
		Parallel: func(n int, task func(int)) { pipeline.Share(busy, n, task) },
	}
	searching := ctx
	if s.Evaluations > 0 {
		const each, most = 1000, 16
		options.Searches = min(max(1, s.Evaluations/each), most)
	} else {
		var cancel context.CancelFunc
		searching, cancel = context.WithTimeout(ctx, s.Time-min(s.Time/5, 700*time.Millisecond)) // The rest is for writing.
		defer cancel()
	}
	var err error
	if options.IStates, err = t.limit(s, min(jobs, options.Searches)); err != nil {
		return nil, InputError{err}
	}
	var progress []reports.Improvement
	options.Observe = func(r solve.Result) {
		progress = append(progress, reports.Improvement{Seconds: time.Since(began).Seconds(), Value: r.Value, IStates: r.Policy.IStates()})
		if s.Observe != nil {
			s.Observe(r)
		}
	}
	best, err := solve.Solve(searching, t.Model, options)
	if errors.Is(err, context.DeadlineExceeded) {
		err = fmt.Errorf("no controller was scored in %v; give more --time", s.Time)
	}
	if err != nil {
		return nil, err
	}
	return t.write(context.WithoutCancel(ctx), best, progress, out)
}

func (t *Task) write(ctx context.Context, best solve.Result, progress []reports.Improvement, out string) (*Solution, error) {
	name := strings.TrimSuffix(t.name, ".gz")
	if extension := filepath.Ext(name); strings.EqualFold(extension, ".pomdp") {
		name = strings.TrimSuffix(name, extension)
	}
	fixed, unscored := solve.Deterministic(ctx, t.Model, best.Policy, t.Objective)
	if unscored == nil && fixed.Value > best.Value {
		best.Policy, best.Value = fixed.Policy, fixed.Value
	}
	stem := filepath.Join(out, controllerFolder, name)
	s := &Solution{
		Value: best.Value, IStates: best.Policy.IStates(), Objective: t.ObjectiveName(), Evaluations: best.Evaluations,
		Controller: stem + ".json", DOT: stem + ".dot", Report: filepath.Join(out, reportFile),
	}
	if err := writeAs(s.Controller, best.Policy.Encode); err != nil {
		return nil, err
	}
	facts := [][2]string{{"Objective", t.DescribeObjective()}, {"Exact value", fmt.Sprintf("%.6g", s.Value)}, {"I-states", fmt.Sprint(s.IStates)}, {"Controller", s.Controller}}
	if unscored == nil {
		s.Deterministic = &Variant{Value: fixed.Value, IStates: fixed.Policy.IStates(), Controller: stem + ".deterministic.json"}
		facts = append(facts, [2]string{"Deterministic version", fmt.Sprintf("%.6g, with %d I-states", fixed.Value, fixed.Policy.IStates())})
		err := writeAs(s.Deterministic.Controller, fixed.Policy.Encode)
		if graph, unfit := pomdpfile.FormatGraph(fixed.Policy); unfit == nil && err == nil {
			s.Deterministic.Graph = stem + ".pg"
			err = artifacts.WriteFile(s.Deterministic.Graph, graph)
		}
		if err != nil {
			return nil, err
		}
	}
	shown, err := exhibitOf(ctx, t.Model, best.Policy, t.cell.Problem, t.Objective)
	if err != nil {
		return nil, err
	}
	return s, errors.Join(
		artifacts.WriteFile(s.DOT, reports.DOT(shown.Graph)),
		writeAs(s.Report, func() ([]byte, error) { return reports.SolvePage(t.name, facts, progress, shown) }))
}

func writeAs(path string, encode func() ([]byte, error)) error {
	data, err := encode()
	if err != nil {
		return err
	}
	return artifacts.WriteFile(path, data)
}

// DescribeObjective says in words what the task maximises.
func (t *Task) DescribeObjective() string {
	if t.Objective.Discounted {
		return fmt.Sprintf("discounted return, γ = %v", t.Objective.Discount)
	}
	return "average reward"
}

// Simulate plays a policy, and returns a row for each step, with the model's own names.
func (t *Task) Simulate(policy *models.Policy, steps int, seed uint64) (*artifacts.Table, error) {
	return exhibit.Episode(t.Model, policy, nil, steps, seed)
}

// DOT returns a controller as a Graphviz graph, without its unlikely edges.
func (t *Task) DOT(ctx context.Context, policy *models.Policy) ([]byte, error) {
	if policy.Memory == models.Belief {
		return nil, InputError{errors.New("a belief policy has no graph")}
	}
	graph, err := exhibit.Graph(ctx, t.Model, policy, t.Objective)
	if err != nil {
		return nil, err
	}
	return reports.DOT(graph), nil
}
