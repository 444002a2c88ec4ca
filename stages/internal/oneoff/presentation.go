package oneoff

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/internal/bug"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/exhibit"
	"github.com/istate/istate/stages/internal/folder"
	"github.com/istate/istate/stages/internal/problem"
)

// A presentation is a controller with all that is shown beside it.
// Amounts, fixed and shown are nil if they could not be made.
type presentation struct {
	solve.Outcome
	progress []reports.Improvement
	amounts  *Amounts
	fixed    *solve.Result
	shown    *reports.Exhibit
}

// present works out a controller's other forms. The failure of one is a warning,
// since the controller must still be written.
func (w Work) present(ctx context.Context, found solve.Outcome, progress []reports.Improvement) presentation {
	finishing, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	p, policy := presentation{Outcome: found, progress: progress}, found.Best.Policy
	fix := func() (*solve.Result, error) { return w.deterministic(finishing, policy) }
	if found.Deterministic {
		p.fixed = &found.Best
	} else if fixed, err := waitBriefly(ctx, fix); err != nil {
		w.doubt(fmt.Sprintf("there is no deterministic version: %v", err))
	} else {
		p.fixed = fixed
	}
	shown, err := waitBriefly(ctx, func() (exhibit.Shown, error) { return w.exhibit(finishing, policy, 0) })
	if err != nil {
		w.doubt(fmt.Sprintf("there is no graph and no page: %v", err))
	} else {
		p.shown = &shown.Exhibit
	}
	count := func() (*estimators.Amounts, error) { return w.amountsOf(finishing, policy, shown.Amounts) }
	if amounts, err := waitBriefly(ctx, count); err != nil {
		w.doubt(fmt.Sprintf("the expected actions and measures are not known: %v", err))
	} else {
		p.amounts = w.Name(amounts)
	}
	return p
}

// amountsOf finds a controller's amounts, unless they are known, and checks that they can be
// written.
func (w Work) amountsOf(ctx context.Context, policy *models.Policy, known *estimators.Amounts) (_ *estimators.Amounts, err error) {
	if known == nil {
		if known, err = exhibit.Amounts(ctx, w.Model, policy, w.Objective); err != nil {
			return nil, err
		}
	}
	return known, estimators.CheckFinite("measure", known.Measures)
}

// deterministic returns a controller's deterministic version, or nil if that passes a limit.
// It is as legal as the controller, since it only leaves choices out.
func (w Work) deterministic(ctx context.Context, policy *models.Policy) (*solve.Result, error) {
	fixed, err := solve.Deterministic(ctx, w.Model, policy, w.Objective)
	if err != nil || len(w.limits()) == 0 {
		return &fixed, err
	}
	amounts, err := exhibit.Amounts(ctx, w.Model, fixed.Policy, w.Objective)
	if err != nil || len(amounts.Exceeded(w.Model)) > 0 {
		return nil, err
	}
	return &fixed, nil
}

// stem returns what the names of the task's files in the results begin with.
func (w Work) stem() string {
	stem := strings.TrimSuffix(w.kinds.Stem(w.name), ".cue")
	return folder.Controllers + strings.TrimSuffix(stem, ".json")
}

// owner is the same for results that stand in for each other:
// those of one command, world and objective.
func (w Work) owner(command string) string {
	var world [sha256.Size]byte
	if w.session != nil {
		world = sha256.Sum256([]byte(w.program.Identity()))
	} else {
		world = w.Model.Digest()
	}
	o := w.Objective
	return fmt.Sprintf("%s %s %.8x %s %v %d", command, w.stem(), world, problem.ObjectiveName(o), o.Discount, o.Horizon)
}

// formOf returns the form of one of the sizes. The largest is the controller itself.
func (p presentation) formOf(size int) string {
	if size == len(p.Sizes)-1 {
		return controllerForm
	}
	return fmt.Sprintf(".istates-%d.json", p.Sizes[size].Policy.IStates())
}

// encode returns the content of each form that there is.
// The page gives paths within the results, which stay true if the files are set aside.
func (w Work) encode(p presentation) (forms map[string][]byte, err error) {
	forms = map[string][]byte{}
	stem := w.stem()
	var sizes []reports.Size
	for i, r := range p.Sizes {
		if forms[p.formOf(i)], err = r.Policy.Encode(); err != nil {
			return nil, err
		}
		sizes = append(sizes, reports.Size{IStates: r.Policy.IStates(), Value: r.Value, Controller: stem + p.formOf(i)})
	}
	facts := [][2]string{
		{"Objective", w.describeObjective()},
		{"Exact value", fmt.Sprintf("%.8g", p.Best.Value)},
		{"Upper bound", describeGap(p.Best.Value, p.Best.UpperBound)},
		{"I-states", fmt.Sprint(p.Best.Policy.IStates())},
		{"Controller", stem + controllerForm},
	}
	facts = append(facts, w.factsOf(p.amounts)...)
	if p.fixed != nil {
		worth := fmt.Sprintf("%.8g, with %d I-states", p.fixed.Value, p.fixed.Policy.IStates())
		facts = append(facts, [2]string{"Deterministic version", worth})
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
			Model: w.name, Facts: facts, Warnings: w.Warnings,
			Progress: p.progress, Sizes: sizes, UpperBound: &p.Best.UpperBound, Exhibit: *p.shown,
		}.Render)
		if err != nil {
			w.doubt(fmt.Sprintf("there is no page: %v", err))
		} else {
			forms[pageForm] = page
		}
	}
	return forms, nil
}

// write leaves a solution's files in the results. Its page is also the folder's report,
// unless a spec's is there.
func (w Work) write(ctx context.Context, claimed *folder.Folder, out, owner string, p presentation) (*Solution, error) {
	forms, err := w.encode(p)
	if err != nil {
		return nil, err
	}
	var sizeForms []string
	for i := range p.Sizes {
		sizeForms = append(sizeForms, p.formOf(i))
	}
	files := formFiles{stem: w.stem(), forms: forms, worth: &p.Best.Value}
	smaller := sizeForms[:len(sizeForms)-1]
	report, err := files.write(ctx, claimed, out, owner, slices.Concat(usualForms, smaller))
	if err != nil {
		return nil, err
	}
	return w.solutionOf(p, func(form string) string { return files.path(out, form) }, report), nil
}
