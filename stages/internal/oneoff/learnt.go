package oneoff

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/folder"
	"github.com/istate/istate/stages/internal/gather"
	"github.com/istate/istate/stages/internal/publish"
)

// encodeLearnt returns the content of each form that there is. Their paths begin with stem.
func (t Task) encodeLearnt(l *Learnt, stem string) (forms map[string][]byte, err error) {
	forms = map[string][]byte{}
	if forms[controllerForm], err = l.Policy.Encode(); err != nil || l.shown == nil {
		return forms, err
	}
	forms[dotForm] = reports.DOT(l.shown.Graph)
	page, err := reports.Learnt{
		Simulator: t.Name, Warnings: t.Warnings(), Rounds: l.progress, Exhibit: *l.shown,
		Facts: [][2]string{
			{"Objective", t.DescribeObjective()}, {"Value, on fresh steps", DescribeValue(l.Value, l.StandardError)},
			{"I-states", fmt.Sprint(l.Policy.IStates())}, {"Steps", fmt.Sprint(l.Steps)}, {"Controller", stem + controllerForm},
		},
	}.Render()
	if err != nil {
		t.Warn(fmt.Sprintf("%s: warning: there is no page: %v", t.Name, err))
	} else {
		forms[pageForm] = page
	}
	return forms, nil
}

// writeLearnt leaves a learnt controller's files in the results, and notes their paths.
func (t Task) writeLearnt(ctx context.Context, claimed *folder.Folder, out string, l *Learnt) error {
	stem := t.stem()
	forms, err := t.encodeLearnt(l, filepath.Join(out, stem))
	if err != nil {
		return err
	}
	worth := l.Value
	if !l.Fresh { // Whatever is there may be better, and is set aside.
		worth = -math.MaxFloat64
	}
	files := formFiles{stem: stem, forms: forms, worth: worth}
	l.Report, err = files.write(ctx, claimed, out, t.owner("learn"), pageForm, dotForm, graphForm, deterministicForm, controllerForm)
	l.Controller, l.DOT = files.path(out, controllerForm), files.path(out, dotForm)
	return err
}

// formFiles is a controller in several forms.
type formFiles struct {
	stem  string
	forms map[string][]byte
	worth float64
}

// path returns where a form is written, or "" if there is no such form.
func (f formFiles) path(out, form string) string {
	if f.forms[form] == nil {
		return ""
	}
	return filepath.Join(out, f.stem+form)
}

// write leaves some forms in the results, the last one last, and removes the files of those that are lacking. It returns
// the path of the page, which is also the folder's report unless a spec's is there.
func (f formFiles) write(ctx context.Context, claimed *folder.Folder, out, owner string, forms ...string) (page string, err error) {
	result := folder.Result{Owner: owner, Vouch: publish.Vouch(out)}
	if page := f.forms[pageForm]; page != nil {
		report := folder.NewFile(gather.ReportFile, page)
		report.Spare = true
		result.Files = append(result.Files, report)
	}
	for _, form := range forms {
		if f.forms[form] == nil {
			result.Vacate = append(result.Vacate, f.stem+form)
			continue
		}
		file := folder.NewFile(f.stem+form, f.forms[form])
		file.Worth = &f.worth
		result.Files = append(result.Files, file)
	}
	gaveWay, err := claimed.Write(context.WithoutCancel(ctx), result)
	if err != nil {
		return "", rescue(f.forms[controllerForm], err)
	}
	if f.forms[pageForm] != nil && !slices.Contains(gaveWay, gather.ReportFile) {
		return filepath.Join(out, gather.ReportFile), nil
	}
	return f.path(out, pageForm), nil
}
