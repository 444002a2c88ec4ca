package stages

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/stages/internal/folder"
)

// WriteBundle writes a bundle of runs at a path of the user's choosing. It replaces an
// earlier bundle. It refuses, with an [InputError], a path that is among the inputs or that
// holds some other kind of file, unless its name ends in .zip: that one is set aside, and notify is told.
// Pack is called once the path has passed.
func WriteBundle(path string, inputs []string, notify func(message string), pack func() ([]byte, error)) error {
	kind := folder.Kind{Name: "a bundle", Extension: ".zip", Recognise: artifacts.IsBundle, Sealed: true}
	file := folder.Single{Path: path, Kind: kind, Inputs: inputs, Notify: notify}
	if err := file.Check(); err != nil {
		return asInputError(err)
	}
	data, err := pack()
	if err != nil {
		return err
	}
	return asInputError(file.Write(data))
}

// Export writes the task's model as a .POMDP file. A different model at that path
// is set aside. The task's own file, or one of another kind, is refused with an [InputError].
func (t *Task) Export(path string) error {
	kind := folder.Kind{Name: "a model", Extension: ".POMDP", Recognise: isModelFile}
	file := folder.Single{Path: path, Kind: kind, Inputs: t.inputs, Notify: t.notify}
	if err := file.Check(); err != nil {
		return asInputError(err)
	}
	for _, loss := range pomdpfile.Losses(t.Model) {
		t.warn(path + ": warning: " + loss)
	}
	if t.cell.Problem.Discount > 0 && t.cell.Problem.Discount != t.Model.Discount() {
		t.warn(fmt.Sprintf("%s: warning: it has the model's own discount, %v", path, t.Model.Discount()))
	}
	return asInputError(file.Write(pomdpfile.Format(t.Model)))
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
