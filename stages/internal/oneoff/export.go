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
func (t Task) Export(path string) error {
	if err := t.needModel(); err != nil {
		return err
	}
	kind := folder.Kind{Name: "a model", Extension: ".POMDP", Recognise: isModelFile}
	file := folder.Single{Path: path, Kind: kind, Inputs: t.Inputs, Notify: t.Notify}
	if err := file.Check(); err != nil {
		return err
	}
	for _, loss := range slices.Concat(pomdpfile.Losses(t.Model), pomdpfile.Aliases(t.Model)) {
		t.Warn(path + ": warning: " + loss)
	}
	if format := t.Kinds.Format(path, nil); format.Name != pomdpfile.Kind.Name {
		t.Warn(path + ": warning: this is written as a .POMDP file, whatever its name says")
	}
	if t.Objective.Episodic() {
		t.Warn(path + ": warning: the format has no place for a horizon or a total, so give that again when you read it")
	}
	if t.Cell.Problem.Discount > 0 && t.Cell.Problem.Discount != t.Model.Discount() {
		t.Warn(fmt.Sprintf("%s: warning: it has the model's own discount, %v", path, t.Model.Discount()))
	}
	return file.Write(pomdpfile.Format(t.Model))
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
