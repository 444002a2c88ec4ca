package oneoff

import (
	"context"
	"fmt"

	"github.com/istate/istate/internal/bug"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/folder"
)

// encodeLearnt returns the content of each form that there is.
func (t Task) encodeLearnt(l *Learnt) (forms map[string][]byte, err error) {
	forms = map[string][]byte{}
	if forms[controllerForm], err = l.Policy.Encode(); err != nil || l.shown == nil {
		return forms, err
	}
	forms[dotForm] = reports.DOT(l.shown.Graph)
	facts := [][2]string{
		{"Objective", t.DescribeObjective()}, {"Value, on fresh steps", DescribeValue(l.Value, l.StandardError)},
		{"I-states", fmt.Sprint(l.Policy.IStates())}, {"Steps", fmt.Sprint(l.Steps)}, {"Controller", t.stem() + controllerForm},
	}
	if t.isToldOfEnds() {
		facts = append(facts, [2]string{"Read from the model", "Where episodes end: in the states from which its rewards show that nothing more can be paid"})
	}
	page, err := bug.Try(reports.Learnt{Simulator: t.Name, Facts: facts, Warnings: t.Warnings(), Rounds: l.progress, Exhibit: *l.shown}.Render)
	if err != nil {
		t.Warn(fmt.Sprintf("%s: warning: there is no page: %v", t.Name, err))
	} else {
		forms[pageForm] = page
	}
	return forms, nil
}

// isToldOfEnds reports whether learning ends its episodes by what the task's model says of the rewards to come.
func (t Task) isToldOfEnds() bool {
	if t.Model == nil || !t.Objective.Discounted {
		return false
	}
	for state, reachable := range t.Model.Reachable() {
		if reachable && t.Model.Ended()[state] {
			return true
		}
	}
	return false
}

// writeLearnt leaves a learnt controller's files in the results, and notes their paths.
func (t Task) writeLearnt(ctx context.Context, claimed *folder.Folder, out string, l *Learnt) error {
	forms, err := t.encodeLearnt(l)
	if err != nil {
		return err
	}
	// It has no worth to be compared by: its value is measured, and its simulator may have changed.
	files := formFiles{stem: t.stem(), forms: forms}
	l.Report, err = files.write(ctx, claimed, out, t.owner("learn"), usualForms)
	l.Controller, l.DOT = files.path(out, controllerForm), files.path(out, dotForm)
	return err
}
