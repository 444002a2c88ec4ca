package gather

import (
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/subprocess"
)

// modesFile is the file of a step's node that holds its outputs' permissions. No output can have its name.
const modesFile = "/modes"

// stepModes holds permissions by the name of the output.
type stepModes map[string]fs.FileMode

// decodeModes takes what reading a modesFile returned.
func decodeModes(data []byte, err error) (modes stepModes, _ error) {
	if err == nil {
		err = json.Unmarshal(data, &modes)
	}
	return modes, err
}

func stepFolder(spec *cue.Spec, name string) string {
	return "steps/" + reports.FileNameAmong(name, spec.Steps.Names()) + "/"
}

func readStepInputs(p *plan.Project) error {
	for _, field := range p.Spec.Steps {
		supplied := suppliesOf(p.Spec, field.Value)
		for i, name := range field.Value.Inputs {
			_, err := p.Inputs.CommandFile(name)
			if slices.ContainsFunc(supplied, func(s supply) bool { return path.Clean(s.folder+s.file) == filepath.ToSlash(filepath.Clean(name)) }) {
				err = fmt.Errorf("%s is also the name of a file that tables or after gives the step; rename it", name)
			}
			if err != nil {
				return p.Spec.At(err, "steps", field.Name, "inputs", strconv.Itoa(i))
			}
		}
	}
	return nil
}

// placeStepFiles gives a step's outputs their folder and their modes in the results.
func (o *Outputs) placeStepFiles(number int, files []File) error {
	modes, err := decodeModes(o.steps[number].Read(o.project.Engine.Store, modesFile))
	for i, file := range files {
		files[i].Name = stepFolder(o.project.Spec, o.project.Spec.Steps[number].Name) + file.Name
		files[i].Mode = modes[file.Stored.Name].Perm()
	}
	return err
}

// A supply is a file that another node gives a step. In the step's folder it is at folder+file.
type supply struct {
	folder, file string
	// table and step are the place in the spec of the one that makes it, or -1.
	table, step int
}

func suppliesOf(spec *cue.Spec, s cue.Step) (supplies []supply) {
	for _, name := range slices.Sorted(slices.Values(s.Tables)) {
		table := slices.Index(spec.Tables.Names(), name)
		files := []string{tablePath(spec, name) + ".arrow", tablePath(spec, name) + ".csv"}
		if table < 0 && name == "runs" {
			files = []string{runsFile, "runs.parquet", "runs.csv"}
		} else if table < 0 {
			files = []string{curvesFile, "curves.parquet"}
		}
		for _, file := range files {
			supplies = append(supplies, supply{file: file, table: table, step: -1})
		}
	}
	for _, name := range slices.Sorted(slices.Values(s.After)) {
		earlier := slices.Index(spec.Steps.Names(), name)
		for _, file := range append(slices.Sorted(slices.Values(spec.Steps[earlier].Value.Outputs)), modesFile) {
			supplies = append(supplies, supply{folder: stepFolder(spec, name), file: file, table: -1, step: earlier})
		}
	}
	return supplies
}

// addSteps makes the nodes of the user's commands. Each input's label is its path in the command's folder.
func (o *Outputs) addSteps() {
	p := o.project
	o.steps = make([]*pipeline.Node, len(p.Spec.Steps))
	for i := range o.steps {
		o.steps[i] = &pipeline.Node{}
	}
	for i, field := range p.Spec.Steps {
		task := command{Step: field.Value, supplies: suppliesOf(p.Spec, field.Value)}
		task.declared, _ = p.Inputs.Command(task.Command, task.Inputs) // Check has read its files.
		var inputs []pipeline.Input
		for _, s := range task.supplies {
			from := o.results
			if s.table >= 0 {
				from = o.tables[s.table]
			} else if s.step >= 0 {
				from = o.steps[s.step]
			}
			inputs = append(inputs, pipeline.Input{Label: s.folder + s.file, Node: from, File: s.file})
		}
		*o.steps[i] = pipeline.Node{
			Kind: catalog.Step, Name: "step " + field.Name, Recipe: task.addTo(o.recipe(catalog.Step)), Inputs: inputs, Task: task,
			Cost: time.Second, Timeout: time.Duration(task.Timeout * float64(time.Second)),
		}
	}
}

// A command is the task of a step's node.
type command struct {
	cue.Step
	// declared has the step's own inputs, but not yet its supplies.
	declared subprocess.Command
	supplies []supply
}

func (c command) addTo(recipe pipeline.Recipe) pipeline.Recipe {
	var supplied []string // These label the node's inputs, but labels lose their spacing.
	for _, s := range c.supplies {
		supplied = append(supplied, s.folder+s.file)
	}
	return c.declared.AddTo(recipe).With("outputs", fmt.Sprintf("%q", slices.Sorted(slices.Values(c.Outputs)))).With("supplies", hashJSON(supplied))
}

// Run implements pipeline.Task.
func (c command) Run(ctx context.Context, job *pipeline.Job) (out pipeline.Output, err error) {
	supplied := c.declared
	if supplied.Files, err = c.files(job); err != nil {
		return out, err
	}
	result, err := supplied.Run(ctx, c.Outputs, nil)
	if err != nil {
		return out, err
	}
	modes := stepModes{}
	for i, name := range c.Outputs {
		out.Files = append(out.Files, pipeline.File{Name: name, Data: result.Outputs[i].Data})
		modes[name] = result.Outputs[i].Mode
	}
	encoded, err := json.Marshal(modes)
	out.Files = append(out.Files, pipeline.File{Name: modesFile, Data: encoded})
	if result.CutShort {
		out.Notes = encodeWarnings([]string{"it left processes running, which were ended; if they write its outputs, it must wait for them"})
	}
	return out, err
}

// files returns the files of the command's folder, by their paths in it.
func (c command) files(job *pipeline.Job) (files map[string]subprocess.File, err error) {
	files = maps.Clone(c.declared.Files)
	for _, s := range c.supplies {
		if s.file == modesFile {
			continue
		}
		file := subprocess.File{Mode: 0o644}
		if file.Data, err = job.Input(s.folder + s.file); err != nil {
			return nil, err
		}
		if s.step >= 0 {
			modes, err := decodeModes(job.Input(s.folder + modesFile))
			if err != nil {
				return nil, err
			}
			file.Mode = modes[s.file]
		}
		files[s.folder+s.file] = file
	}
	return files, nil
}
