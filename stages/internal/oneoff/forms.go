package oneoff

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/istate/istate/internal/bug"
	"github.com/istate/istate/stages/internal/folder"
	"github.com/istate/istate/stages/internal/gather"
	"github.com/istate/istate/stages/internal/publish"
)

// The forms of a controller, by what their files' names end in.
const (
	controllerForm    = ".json"
	deterministicForm = ".deterministic.json"
	graphForm         = ".pg"
	dotForm           = ".dot"
	pageForm          = ".html"
)

// usualForms are those that any result may have, the controller itself first.
var usualForms = []string{controllerForm, deterministicForm, graphForm, dotForm, pageForm}

// formFiles is a controller in several forms.
type formFiles struct {
	stem  string
	forms map[string][]byte
	// worth is the controller's exact value, or nil if that is not known.
	worth *float64
}

// path returns where a form is written, or "" if there is no such form.
func (f formFiles) path(out, form string) string {
	if f.forms[form] == nil {
		return ""
	}
	return filepath.Join(out, f.stem+form)
}

// write leaves some forms in the results, and vacates the names of those that are lacking.
// It returns the path of the page, which is also the folder's report unless a spec's is there.
func (f formFiles) write(ctx context.Context, claimed *folder.Folder, out, owner string, forms []string) (page string, err error) {
	result := folder.Result{Owner: owner, Vouch: publish.Vouch(out)}
	for _, form := range forms {
		if f.forms[form] == nil {
			result.Vacate = append(result.Vacate, f.stem+form)
			continue
		}
		file := folder.NewFile(f.stem+form, f.forms[form])
		file.Worth = f.worth
		result.Files = append(result.Files, file)
	}
	if page := f.forms[pageForm]; page != nil {
		report := folder.NewFile(gather.ReportFile, page)
		report.Spare = true
		result.Files = append(result.Files, report)
	} else {
		result.Copies = []string{gather.ReportFile}
	}
	written, err := claimed.Write(context.WithoutCancel(ctx), result)
	if err != nil {
		return "", rescue(f.forms[controllerForm], err)
	}
	if f.forms[pageForm] != nil && !slices.Contains(written.GaveWay, gather.ReportFile) {
		return filepath.Join(out, gather.ReportFile), nil
	}
	return f.path(out, pageForm), nil
}

// rescue saves a controller that could not be written where it belongs,
// and adds its place to the error.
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

// newDraft returns the place of the task's best controller so far. It must be ended by settle.
func (w Work) newDraft(claimed *folder.Folder) *folder.Draft {
	return claimed.NewDraft(path.Base(w.stem()))
}

// settle writes a result, and discards the draft that stood for it.
// If the writing fails, the draft stays, and the error gives its place.
func settle(draft *folder.Draft, write func() error) error {
	err := bug.Catch(write)
	if err == nil {
		draft.Discard()
	} else if kept := draft.Keep(); kept != "" {
		return fmt.Errorf("%w\nthe best controller so far is in %s", err, kept)
	}
	return err
}
