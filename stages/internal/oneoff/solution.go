package oneoff

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/exhibit"
	"github.com/istate/istate/stages/internal/folder"
	"github.com/istate/istate/stages/internal/gather"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/problem"
	"github.com/istate/istate/stages/internal/publish"
)

// The forms of a solution, by what their files' names end in.
const (
	controllerForm    = ".json"
	deterministicForm = ".deterministic.json"
	graphForm         = ".pg"
	dotForm           = ".dot"
	pageForm          = ".html"
)

// A presentation is a controller with all that is shown beside it. Fixed and shown are nil if they could not be made.
type presentation struct {
	best     solve.Result
	progress []reports.Improvement
	fixed    *solve.Result
	shown    *reports.Exhibit
}

// present works out a controller's other forms. The failure of one is a warning, since the controller must still be written.
func (t Task) present(ctx context.Context, best solve.Result, progress []reports.Improvement) presentation {
	finishing, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	p := presentation{best: best, progress: progress}
	fixed, err := waitBriefly(ctx, func() (solve.Result, error) { return solve.Deterministic(finishing, t.Model, best.Policy, t.Objective) })
	if err != nil {
		t.Warn(fmt.Sprintf("%s: warning: there is no deterministic version: %v", t.Name, err))
	} else {
		p.fixed = &fixed
		if fixed.Value > best.Value {
			p.best.Policy, p.best.Value = fixed.Policy, fixed.Value
		}
	}
	policy := p.best.Policy
	shown, err := waitBriefly(ctx, func() (reports.Exhibit, error) {
		world, err := t.Kinds.World(&t.Cell)
		if err != nil {
			return reports.Exhibit{}, err
		}
		return exhibit.Of(finishing, t.Model, policy, world, t.Objective, true)
	})
	if err != nil {
		t.Warn(fmt.Sprintf("%s: warning: there is no graph and no page: %v", t.Name, err))
	} else {
		p.shown = &shown
	}
	return p
}

// stem returns what the names of the task's files in the results begin with.
func (t Task) stem() string {
	return plan.ControllerFolder + strings.TrimSuffix(t.Kinds.Stem(t.Name), ".cue")
}

// owner is the same for solutions that stand in for each other: those of one model and objective.
func (t Task) owner() string {
	o := t.Objective
	return fmt.Sprintf("solve %s %.8x %s %v %d", t.stem(), t.Model.Digest(), problem.ObjectiveName(o), o.Discount, o.Horizon)
}

// encode returns the content of each form that there is.
func (t Task) encode(p presentation, controllerPath string) (forms map[string][]byte, err error) {
	forms = map[string][]byte{}
	if forms[controllerForm], err = p.best.Policy.Encode(); err != nil {
		return nil, err
	}
	facts := [][2]string{
		{"Objective", t.DescribeObjective()}, {"Exact value", fmt.Sprintf("%.6g", p.best.Value)},
		{"I-states", fmt.Sprint(p.best.Policy.IStates())}, {"Controller", controllerPath},
	}
	if p.fixed != nil {
		facts = append(facts, [2]string{"Deterministic version", fmt.Sprintf("%.6g, with %d I-states", p.fixed.Value, p.fixed.Policy.IStates())})
		if forms[deterministicForm], err = p.fixed.Policy.Encode(); err != nil {
			return nil, err
		}
		if graph, unfit := pomdpfile.FormatGraph(p.fixed.Policy); unfit == nil {
			forms[graphForm] = graph
		}
	}
	if p.shown != nil {
		forms[dotForm] = reports.DOT(p.shown.Graph)
		page, err := reports.Solved{Model: t.Name, Facts: facts, Warnings: t.Warnings(), Progress: p.progress, Exhibit: *p.shown}.Render()
		if err != nil {
			t.Warn(fmt.Sprintf("%s: warning: there is no page: %v", t.Name, err))
		} else {
			forms[pageForm] = page
		}
	}
	return forms, nil
}

// write leaves a solution's files in the results. Its page is also the folder's report, unless a spec's is there.
func (t Task) write(ctx context.Context, claimed *folder.Folder, out, owner string, p presentation) (*Solution, error) {
	stem := t.stem()
	forms, err := t.encode(p, filepath.Join(out, stem+controllerForm))
	if err != nil {
		return nil, err
	}
	result := folder.Result{Owner: owner, Vouch: publish.Vouch(out)}
	if page := forms[pageForm]; page != nil {
		report := folder.NewFile(gather.ReportFile, page)
		report.Spare = true
		result.Files = append(result.Files, report)
	}
	for _, form := range []string{pageForm, dotForm, graphForm, deterministicForm, controllerForm} {
		if forms[form] == nil {
			result.Vacate = append(result.Vacate, stem+form)
			continue
		}
		file := folder.NewFile(stem+form, forms[form])
		file.Worth = &p.best.Value
		result.Files = append(result.Files, file)
	}
	gaveWay, err := claimed.Write(context.WithoutCancel(ctx), result)
	if err != nil {
		return nil, rescue(forms[controllerForm], err)
	}

	pathOf := func(form string) string {
		if forms[form] == nil {
			return ""
		}
		return filepath.Join(out, stem+form)
	}
	s := &Solution{
		Best: p.best, Deterministic: p.fixed, Controller: pathOf(controllerForm), DeterministicController: pathOf(deterministicForm),
		Graph: pathOf(graphForm), DOT: pathOf(dotForm), Report: pathOf(pageForm),
	}
	if s.Report != "" && !slices.Contains(gaveWay, gather.ReportFile) {
		s.Report = filepath.Join(out, gather.ReportFile)
	}
	return s, nil
}

// rescue saves a controller that could not be written where it belongs, and adds its place to the error.
func rescue(controller []byte, cause error) error {
	file, err := os.CreateTemp("", "istate-controller-*.json")
	if err != nil {
		return cause
	}
	if _, err := file.Write(controller); errors.Join(err, file.Close()) != nil {
		return cause
	}
	return fmt.Errorf("%w; the controller is saved as %s", cause, file.Name())
}
