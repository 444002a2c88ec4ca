package stages

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
)

type stepInput struct {
	data []byte
	mode fs.FileMode
}

func stepFolder(name string) string { return "steps/" + reports.FileName(name) + "/" }

func (p *Project) readStepInputs() error {
	for _, step := range p.Spec.Steps {
		for i, name := range step.Value.Inputs {
			input := stepInput{mode: 0o644}
			info, err := os.Stat(p.path(name))
			if err == nil {
				input.data, err = os.ReadFile(p.path(name))
			}
			if err != nil {
				return p.Spec.At(err, "steps", step.Name, "inputs", strconv.Itoa(i))
			}
			if info.Mode()&0o100 != 0 {
				input.mode = 0o755
			}
			p.stepInputs[name] = input
		}
	}
	return nil
}

// addSteps makes the nodes of the user's commands. Each input's label is its path in the command's folder.
func (p *Project) addSteps(o *outputs) {
	o.steps = make([]*pipeline.Node, len(p.Spec.Steps))
	for i := range o.steps {
		o.steps[i] = &pipeline.Node{}
	}
	for i, field := range p.Spec.Steps {
		step := field.Value
		recipe := pipeline.Recipe{}.With("command", fmt.Sprintf("%q", step.Command)).With("outputs", fmt.Sprintf("%q", slices.Sorted(slices.Values(step.Outputs))))
		for _, name := range slices.Sorted(slices.Values(step.Inputs)) {
			recipe = recipe.With("input "+strconv.Quote(name), fmt.Sprintf("%s %v", hashOf(p.stepInputs[name].data), p.stepInputs[name].mode))
		}
		var inputs []pipeline.Input
		add := func(from *pipeline.Node, folder string, files ...string) {
			for _, file := range files {
				inputs = append(inputs, pipeline.Input{Label: folder + file, Node: from, File: file})
			}
		}
		for _, name := range slices.Sorted(slices.Values(step.Tables)) {
			switch t := slices.Index(p.Spec.Tables.Names(), name); {
			case t >= 0:
				add(o.tables[t], "", tablePath(name)+".arrow", tablePath(name)+".csv")
			case name == "runs":
				add(o.results, "", runsFile, "runs.parquet", "runs.csv")
			default:
				add(o.results, "", curvesFile, "curves.parquet")
			}
		}
		for _, name := range slices.Sorted(slices.Values(step.After)) {
			earlier := slices.Index(p.Spec.Steps.Names(), name)
			add(o.steps[earlier], stepFolder(name), slices.Sorted(slices.Values(p.Spec.Steps[earlier].Value.Outputs))...)
		}
		*o.steps[i] = pipeline.Node{
			Kind: stepKind, Name: "step " + field.Name, Recipe: recipe, Inputs: inputs, Task: command{p, step, inputs},
			Cost: time.Second, Timeout: time.Duration(step.Timeout * float64(time.Second)),
		}
	}
}

// A command runs in a fresh folder, so that a file that it reads but did not
// declare is an error at once, and not a stale result later.
type command struct {
	project *Project
	cue.Step
	inputs []pipeline.Input
}

func (c command) Run(ctx context.Context, job *pipeline.Job) (out pipeline.Output, err error) {
	dir, err := os.MkdirTemp("", "istate-step-")
	if err != nil {
		return out, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if err := c.layOut(dir, job); err != nil {
		return out, err
	}
	cmd := exec.CommandContext(ctx, c.Command[0], c.Command[1:]...)
	cmd.Dir, cmd.WaitDelay = dir, time.Second
	printed, err := cmd.CombinedOutput()
	if ctx.Err() != nil {
		return out, context.Cause(ctx)
	}
	if err != nil {
		const mostShown = 4000
		return out, fmt.Errorf("%s: %w\n%s", c.Command[0], err, bytes.TrimSpace(printed[max(0, len(printed)-mostShown):]))
	}
	for _, name := range c.Outputs {
		data, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			return out, fmt.Errorf("%s did not write its output %s", c.Command[0], name)
		}
		out.Files = append(out.Files, pipeline.File{Name: name, Data: data})
	}
	return out, nil
}

func (c command) layOut(dir string, job *pipeline.Job) error {
	files := map[string]stepInput{}
	for _, name := range c.Inputs {
		files[name] = c.project.stepInputs[name]
	}
	for _, input := range c.inputs {
		data, err := job.Input(input.Label)
		if err != nil {
			return err
		}
		files[input.Label] = stepInput{data, 0o644}
	}
	for name, file := range files {
		path := filepath.Join(dir, name)
		if err := artifacts.WriteFile(path, file.data); err != nil {
			return err
		}
		if err := os.Chmod(path, file.mode); err != nil {
			return err
		}
	}
	for _, name := range c.Outputs {
		if err := os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777); err != nil {
			return err
		}
	}
	return nil
}
