// Package simulator makes a world of a user's program, which speaks JSON on its standard input and output.
// docs/simulators.md gives the protocol. Nothing that the program says is trusted.
package simulator

import (
	"cmp"
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"maps"
	"os/exec"
	"runtime"
	"slices"
	"time"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/subprocess"
)

// usualTimeout is how long a program may take over one line, unless its problem says otherwise.
const usualTimeout = 30 * time.Second

// A Program is a simulator that has yet to be started.
type Program struct {
	subprocess.Command
	// Name is what messages call it.
	Name string
	// Timeout is how long it may take over one line.
	Timeout time.Duration
}

// NewProgram returns the program of a problem. Its command holds what [Arguments] gave, and its inputs.
func NewProgram(s *cue.Simulator, command subprocess.Command) Program {
	p := Program{Command: command, Name: s.Gymnasium, Timeout: cmp.Or(time.Duration(s.Timeout*float64(time.Second)), usualTimeout)}
	if s.Gymnasium == "" {
		p.Name = shortened(command.String())
	}
	return p
}

// AddTo adds all of the program to a recipe. The adapter's text is part of this package's code, and so only needs naming.
func (p Program) AddTo(recipe pipeline.Recipe) pipeline.Recipe {
	p.Arguments = slices.Clone(p.Arguments)
	if i := slices.Index(p.Arguments, adapter); i >= 0 {
		p.Arguments[i] = "(the Gymnasium adapter)"
	}
	return p.Command.AddTo(recipe)
}

// Identity is the same for programs with the same command line and the same inputs.
func (p Program) Identity() string {
	text := p.String()
	for _, name := range slices.Sorted(maps.Keys(p.Files)) {
		text += fmt.Sprintf("\n%q %s", name, p.Files[name].Digest)
	}
	return text
}

//go:embed adapter.py
var adapter string

// Arguments returns a simulator's command line. For Gymnasium that is a Python, which is given the adapter's text.
func Arguments(s *cue.Simulator, python string) []string {
	if s.Gymnasium == "" {
		return s.Command
	}
	request, _ := json.Marshal(struct { // Its parts came from JSON.
		ID           string          `json:"id"`
		Kwargs       json.RawMessage `json:"kwargs,omitempty"`
		Edges        json.RawMessage `json:"edges,omitempty"`
		ActionValues json.RawMessage `json:"action_values,omitempty"`
	}{s.Gymnasium, s.Kwargs, s.Edges, s.ActionValues})
	return []string{cmp.Or(python, usualPython()), "-c", adapter, string(request)}
}

// usualPython returns the first of Python's names that is on the PATH.
func usualPython() string {
	names := []string{"python3", "python"}
	if runtime.GOOS == "windows" { // Its virtual environments have no python3, and the system's may be a stub.
		slices.Reverse(names)
	}
	for _, name := range names {
		if _, err := exec.LookPath(name); err == nil {
			return name
		}
	}
	return names[0]
}

// Greet starts the program only to hear its greeting.
func (p Program) Greet(ctx context.Context) (Greeting, error) {
	session, err := p.Open(ctx)
	if err != nil {
		return Greeting{}, err
	}
	return session.Greeting, session.Close()
}
