package oneoff

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"

	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/stages/internal/folder"
)

// Export writes the task's model as a .POMDP file. A different model at that path
// is set aside. The task's own file, or one of another kind, is refused with an [fault.InputError].
func (w Work) Export(path string) error {
	if err := w.needModel(); err != nil {
		return err
	}
	kind := folder.Kind{Name: "a model", Extension: ".POMDP", Recognise: isModelFile}
	file := folder.Single{Path: path, Kind: kind, Inputs: w.inputs, Notify: w.notify}
	if err := file.Check(); err != nil {
		return err
	}
	for _, loss := range slices.Concat(pomdpfile.Losses(w.Model), pomdpfile.Aliases(w.Model)) {
		w.warn(path + ": warning: " + loss)
	}
	if format := w.kinds.Format(path, nil); format.Name != pomdpfile.Kind.Name {
		w.warn(path + ": warning: this is written as a .POMDP file, whatever its name says")
	}
	if w.Objective.Episodic() {
		w.warn(path + ": warning: the format has no place for a horizon or a total, so give that again when you read it")
	}
	if w.cell.Problem.Discount > 0 && w.cell.Problem.Discount != w.Model.Discount() {
		w.warn(fmt.Sprintf("%s: warning: it has the model's own discount, %v", path, w.Model.Discount()))
	}
	return file.Write(pomdpfile.Format(w.Model))
}

var modelStatement = regexp.MustCompile(`(?m)^discount:`)

func isModelFile(path string) bool {
	const mostRead = 64 << 10
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	head, err := io.ReadAll(io.LimitReader(file, mostRead))
	return err == nil && modelStatement.Match(head) && !bytes.Contains(head, []byte("experiments:"))
}
