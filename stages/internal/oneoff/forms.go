package oneoff

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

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
