package oneoff

import (
	"context"
	"fmt"
	"math"

	"github.com/istate/istate/internal/bug"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/folder"
	"github.com/istate/istate/stages/internal/problem"
)

// A Learnt is what learning wrote.
type Learnt struct {
	// Value and StandardError are nil if they are not known.
	Value         *float64 `json:"value"`
	StandardError *float64 `json:"standard_error"`
	// Fresh is set if they come from steps that had no part in choosing the controller.
	// They do unless learning was cut short.
	Fresh     bool   `json:"fresh"`
	IStates   int    `json:"istates"`
	Objective string `json:"objective"`
	Steps     int64  `json:"steps"`
	// Controller, DOT and Report are paths. The last two are empty if they could not be made.
	Controller string `json:"controller"`
	DOT        string `json:"dot"`
	Report     string `json:"report"`
	// Amounts counts only actions, on the same steps as the value. It is nil unless those are
	// fresh.
	*Amounts

	description string
}

// DescribeValue gives the value and its standard error in words.
func (l *Learnt) DescribeValue() string { return l.description }

// describeValue gives a measured value with its standard error, as far as they are known.
func describeValue(value, standardError float64) string {
	switch {
	case math.IsNaN(value):
		return "not yet measured"
	case math.IsNaN(standardError):
		return fmt.Sprintf("%.6g, from one sample", value)
	default:
		return fmt.Sprintf("%.6g ± %.2g", value, standardError)
	}
}

// encodeLesson returns the content of each form that there is.
func (w Work) encodeLesson(l *lesson) (forms map[string][]byte, err error) {
	forms = map[string][]byte{}
	if forms[controllerForm], err = l.Policy.Encode(); err != nil || l.shown == nil {
		return forms, err
	}
	forms[dotForm] = reports.DOT(l.shown.Graph)
	facts := [][2]string{
		{"Objective", w.describeObjective()},
		{"Value, on fresh steps", describeValue(l.Value, l.StandardError)},
		{"I-states", fmt.Sprint(l.Policy.IStates())},
		{"Steps", fmt.Sprint(l.Steps)},
		{"Controller", w.stem() + controllerForm},
	}
	facts = append(facts, w.factsOf(l.amounts)...)
	if w.isToldOfEnds() {
		const ends = "Where episodes end: in the states from which its rewards show that nothing more can be paid"
		facts = append(facts, [2]string{"Read from the model", ends})
	}
	page, err := bug.Try(reports.Learnt{
		Simulator: w.name, Facts: facts, Warnings: w.Warnings, Rounds: l.progress, Exhibit: *l.shown,
	}.Render)
	if err != nil {
		w.doubt(fmt.Sprintf("there is no page: %v", err))
	} else {
		forms[pageForm] = page
	}
	return forms, nil
}

// isToldOfEnds reports whether learning ends its episodes by what the task's model says of
// the rewards to come.
func (w Work) isToldOfEnds() bool {
	if w.Model == nil || !w.Objective.Discounted {
		return false
	}
	for state, reachable := range w.Model.Reachable() {
		if reachable && w.Model.Ended()[state] {
			return true
		}
	}
	return false
}

// writeLesson leaves a learnt controller's files in the results.
func (w Work) writeLesson(ctx context.Context, claimed *folder.Folder, out string, l *lesson) (*Learnt, error) {
	forms, err := w.encodeLesson(l)
	if err != nil {
		return nil, err
	}
	// It has no worth to be compared by: its value is measured, and its simulator may have changed.
	files := formFiles{stem: w.stem(), forms: forms}
	report, err := files.write(ctx, claimed, out, w.owner("learn"), usualForms)
	if err != nil {
		return nil, err
	}
	return &Learnt{
		Value:         nilIfNaN(l.Value),
		StandardError: nilIfNaN(l.StandardError),
		Fresh:         l.isFresh,
		IStates:       l.Policy.IStates(),
		Objective:     problem.ObjectiveName(w.Objective),
		Steps:         l.Steps,
		Controller:    files.path(out, controllerForm),
		DOT:           files.path(out, dotForm),
		Report:        report,
		Amounts:       l.amounts,
		description:   describeValue(l.Value, l.StandardError),
	}, nil
}

func nilIfNaN(number float64) *float64 {
	if math.IsNaN(number) {
		return nil
	}
	return &number
}
