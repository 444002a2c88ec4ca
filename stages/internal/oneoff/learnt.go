package oneoff

import (
	"context"
	"fmt"
	"math"
	"path/filepath"

	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/folder"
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
