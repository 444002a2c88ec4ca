package oneoff

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/internal/bug"
	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/folder"
	"github.com/istate/istate/stages/internal/problem"
)

// A presentation is a controller with all that is shown beside it. Fixed and shown are nil if they could not be made.
type presentation struct {
	solve.Outcome
	progress []reports.Improvement
	fixed    *solve.Result
	shown    *reports.Exhibit
}

// present works out a controller's other forms. The failure of one is a warning, since the controller must still be written.
func (t Task) present(ctx context.Context, found solve.Outcome, progress []reports.Improvement) presentation {
	finishing, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	p, policy := presentation{Outcome: found, progress: progress}, found.Best.Policy
	if found.Deterministic {
		p.fixed = &found.Best
	} else if fixed, err := waitBriefly(ctx, func() (solve.Result, error) { return solve.Deterministic(finishing, t.Model, policy, t.Objective) }); err != nil {
		t.Warn(fmt.Sprintf("%s: warning: there is no deterministic version: %v", t.Name, err))
	} else {
		p.fixed = &fixed
	}
	shown, err := waitBriefly(ctx, func() (reports.Exhibit, error) { return t.exhibit(finishing, policy, 0) })
	if err != nil {
		t.Warn(fmt.Sprintf("%s: warning: there is no graph and no page: %v", t.Name, err))
	} else {
		p.shown = &shown
	}
	return p
}

// stem returns what the names of the task's files in the results begin with.
func (t Task) stem() string {
	return folder.Controllers + strings.TrimSuffix(t.Kinds.Stem(t.Name), ".cue")
}

// owner is the same for results that stand in for each other: those of one command, world and objective.
func (t Task) owner(command string) string {
	var world [sha256.Size]byte
	if t.Session != nil {
		world = sha256.Sum256([]byte(t.program.Identity()))
	} else {
		world = t.Model.Digest()
	}
	o := t.Objective
	return fmt.Sprintf("%s %s %.8x %s %v %d", command, t.stem(), world, problem.ObjectiveName(o), o.Discount, o.Horizon)
}

// formOf returns the form of one of the sizes. The largest is the controller itself.
func (p presentation) formOf(size int) string {
	if size == len(p.Sizes)-1 {
		return controllerForm
	}
	return fmt.Sprintf(".istates-%d.json", p.Sizes[size].Policy.IStates())
}

// DescribeGap says how far a value is from an upper bound.
func DescribeGap(value, bound float64) string {
	gap := bound - value
	switch share := 100 * gap / math.Abs(value); {
	case math.IsInf(bound, 1):
		return "none is known, so the controller may be far from the best"
	case solve.Result{Value: value, UpperBound: bound}.IsCertified():
		return fmt.Sprintf("%.8g, so no policy is better by as much as 0.01%%", bound)
	case share < 100:
		return fmt.Sprintf("%.8g, so the gap to the best policy is at most %.3g (%.2g%%)", bound, gap, share)
	default:
		return fmt.Sprintf("%.8g, so the gap to the best policy is at most %.3g", bound, gap)
	}
}

// encode returns the content of each form that there is. The page gives paths within the results, which stay true if the files are set aside.
func (t Task) encode(p presentation) (forms map[string][]byte, err error) {
	forms = map[string][]byte{}
	stem := t.stem()
	var sizes []reports.Size
	for i, r := range p.Sizes {
		if forms[p.formOf(i)], err = r.Policy.Encode(); err != nil {
			return nil, err
		}
		sizes = append(sizes, reports.Size{IStates: r.Policy.IStates(), Value: r.Value, Controller: stem + p.formOf(i)})
	}
	facts := [][2]string{
		{"Objective", t.DescribeObjective()}, {"Exact value", fmt.Sprintf("%.8g", p.Best.Value)}, {"Upper bound", DescribeGap(p.Best.Value, p.Best.UpperBound)},
		{"I-states", fmt.Sprint(p.Best.Policy.IStates())}, {"Controller", stem + controllerForm},
	}
	if p.fixed != nil {
		facts = append(facts, [2]string{"Deterministic version", fmt.Sprintf("%.8g, with %d I-states", p.fixed.Value, p.fixed.Policy.IStates())})
		if forms[deterministicForm], err = p.fixed.Policy.Encode(); err != nil {
			return nil, err
		}
		if graph, unfit := pomdpfile.FormatGraph(p.fixed.Policy); unfit == nil {
			forms[graphForm] = graph
		}
	}
	if p.shown != nil {
		forms[dotForm] = reports.DOT(p.shown.Graph)
		page, err := bug.Try(reports.Solved{
			Model: t.Name, Facts: facts, Warnings: t.Warnings(), Progress: p.progress, Sizes: sizes, UpperBound: &p.Best.UpperBound, Exhibit: *p.shown,
		}.Render)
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
	forms, err := t.encode(p)
	if err != nil {
		return nil, err
	}
	var sizeForms []string
	for i := range p.Sizes {
		sizeForms = append(sizeForms, p.formOf(i))
	}
	files := formFiles{stem: t.stem(), forms: forms, worth: &p.Best.Value}
	smaller := sizeForms[:len(sizeForms)-1]
	report, err := files.write(ctx, claimed, out, owner, slices.Concat(usualForms, smaller))
	if err != nil {
		return nil, err
	}
	s := &Solution{
		Outcome: p.Outcome, Fixed: p.fixed, Controller: files.path(out, controllerForm), DeterministicController: files.path(out, deterministicForm),
		Graph: files.path(out, graphForm), DOT: files.path(out, dotForm), Report: report,
	}
	for _, form := range sizeForms {
		s.SizeControllers = append(s.SizeControllers, files.path(out, form))
	}
	return s, nil
}
