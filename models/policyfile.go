package models

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
)

const policyFormat = 1

// policyFile is the JSON form of a policy. One agent's fields stand at the top
// level, and a team's in a list.
type policyFile struct {
	Format int    `json:"format"`
	Memory Memory `json:"memory,omitempty"`
	controllerFile
	Team    []controllerFile `json:"team,omitempty"`
	Weights [][]*float64     `json:"weights,omitempty"`
}

// Logits are pointers so that null is an error, where encoding/json would read it as 0.
type controllerFile struct {
	IStates      int            `json:"istates,omitempty"`
	Actions      []string       `json:"actions,omitempty"`
	Observations []string       `json:"observations,omitempty"`
	Next         Topology       `json:"next,omitempty"`
	Phi          [][][]*float64 `json:"phi,omitempty"`
	Theta        [][][]*float64 `json:"theta,omitempty"`
}

// Encode returns the policy as a controller file. It fails if a logit is not finite.
func (p *Policy) Encode() ([]byte, error) {
	file := policyFile{Format: policyFormat, Weights: pointers(p.Weights)}
	if p.Memory != Sampled {
		file.Memory = p.Memory
	}
	for _, c := range p.Controllers {
		entry := controllerFile{Actions: c.Actions, Observations: c.Observations, Next: c.Next}
		for y, rows := range c.Next {
			entry.IStates = len(rows)
			entry.Phi = append(entry.Phi, pointers(c.Phi[y]))
			entry.Theta = append(entry.Theta, pointers(c.Theta[y]))
		}
		file.Team = append(file.Team, entry)
	}
	if len(file.Team) == 1 {
		file.controllerFile, file.Team = file.Team[0], nil
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(file)
	return text.Bytes(), err
}

func pointers(rows [][]float64) [][]*float64 {
	table := make([][]*float64, len(rows))
	for i, row := range rows {
		table[i] = make([]*float64, len(row))
		for j := range row {
			table[i][j] = &row[j]
		}
	}
	return table
}

// LoadPolicy reads a controller file.
func LoadPolicy(path string) (*Policy, error) {
	text, err := ReadText(path)
	if err != nil {
		return nil, err
	}
	return DecodePolicy(path, text)
}

// DecodePolicy reads the text of a controller file. Its errors are of type
// [*FileError] and carry the given name.
func DecodePolicy(name string, text []byte) (*Policy, error) {
	p, _, err := ParsePolicy(name, text)
	return p, err
}

// ParsePolicy is [DecodePolicy] with a warning for what the file holds to no effect.
func ParsePolicy(name string, text []byte) (p *Policy, warnings []string, err error) {
	var file policyFile
	strict := json.NewDecoder(bytes.NewReader(text))
	strict.DisallowUnknownFields()
	if doubt := strict.Decode(&file); doubt != nil || len(bytes.TrimSpace(text[strict.InputOffset():])) > 0 {
		file = policyFile{}
		if err := json.Unmarshal(text, &file); err != nil {
			return nil, nil, jsonError(name, text, err)
		}
		warnings = append(warnings, fmt.Sprintf("%s: warning: %s, which has no effect", name, strings.TrimPrefix(fmt.Sprint(doubt), "json: ")))
	}
	if p, err = file.policy(len(text)); err != nil {
		return nil, nil, &FileError{File: name, Cause: err.Error()}
	}
	if idle := file.idle(); idle != "" {
		warnings = append(warnings, name+": warning: "+idle)
	}
	return p, warnings, nil
}

// idle says which of the file's fields are for another form of policy, or returns "".
func (f *policyFile) idle() string {
	single := len(f.Next)+len(f.Phi)+len(f.Theta) > 0
	switch {
	case f.Memory == Belief && (single || len(f.Team) > 0):
		return "next, phi, theta and team have no effect in a belief policy"
	case f.Memory != Belief && len(f.Weights) > 0:
		return `weights has no effect unless memory is "belief"`
	case single && len(f.Team) > 0:
		return "next, phi and theta have no effect beside team"
	default:
		return ""
	}
}

func jsonError(name string, text []byte, err error) error {
	fault := &FileError{File: name, Cause: "not a JSON controller: " + err.Error()}
	lineAt := func(offset int64) int { return 1 + bytes.Count(text[:min(int(offset), len(text))], []byte("\n")) }
	var syntax *json.SyntaxError
	var mismatch *json.UnmarshalTypeError
	switch {
	case errors.As(err, &syntax):
		fault.Line = lineAt(syntax.Offset)
	case errors.As(err, &mismatch):
		fault.Line = lineAt(mismatch.Offset)
		fault.Cause = fmt.Sprintf("a controller cannot hold %s at %q", mismatch.Value, strings.ReplaceAll(mismatch.Field, "controllerFile.", ""))
	}
	return fault
}

// policy checks the file and builds it. A file of size bytes cannot hold more
// logits than that, which bounds what a false shape can allocate.
func (f *policyFile) policy(size int) (*Policy, error) {
	switch {
	case f.Format == 0:
		return nil, fmt.Errorf(`not a controller file: "format": %d is missing`, policyFormat)
	case f.Format != policyFormat:
		return nil, fmt.Errorf("format %d is not one that this istate reads (%d); a newer istate may", f.Format, policyFormat)
	case f.Memory == Belief:
		if len(f.Actions) == 0 || len(f.Weights) == 0 || len(f.Weights)*len(f.Actions) > size {
			return nil, errors.New("a belief policy needs actions, and a weight for each state and action")
		}
		p := NewBeliefPolicy(Agent{f.Actions, f.Observations}, len(f.Weights))
		return p, fill("weights", p.Weights, f.Weights)
	case !slices.Contains([]Memory{"", Sampled, Expected}, f.Memory):
		return nil, fmt.Errorf("memory %q is not %q, %q or %q", f.Memory, Sampled, Expected, Belief)
	}
	team := f.Team
	if len(team) == 0 {
		team = []controllerFile{f.controllerFile}
	}
	var agents []Agent
	var topologies []Topology
	for _, c := range team {
		if len(c.Next) > 0 && c.Next.IStates() != c.IStates {
			return nil, fmt.Errorf("istates is %d, but next[0] has %d", c.IStates, c.Next.IStates())
		}
		size -= len(c.Next) * c.IStates * len(c.Actions)
		if size < 0 {
			return nil, errors.New("theta needs a logit for each observation, I-state and action")
		}
		agents = append(agents, Agent{c.Actions, c.Observations})
		topologies = append(topologies, c.Next)
	}
	p, err := NewPolicy(agents, topologies...)
	if err != nil {
		return nil, err
	}
	if f.Memory == Expected {
		p.Memory = Expected
	}
	for i, c := range p.Controllers {
		if len(team[i].Phi) != len(c.Phi) || len(team[i].Theta) != len(c.Theta) {
			return nil, fmt.Errorf("phi and theta need a row for each of the %d observations", len(c.Phi))
		}
		for y := range c.Next {
			if err := fill(fmt.Sprintf("phi[%d]", y), c.Phi[y], team[i].Phi[y]); err != nil {
				return nil, err
			}
			if err := fill(fmt.Sprintf("theta[%d]", y), c.Theta[y], team[i].Theta[y]); err != nil {
				return nil, err
			}
		}
	}
	return p, nil
}

func fill(name string, to [][]float64, from [][]*float64) error {
	if len(from) != len(to) {
		return fmt.Errorf("%s has %d rows, but needs %d", name, len(from), len(to))
	}
	for i, row := range from {
		if len(row) != len(to[i]) {
			return fmt.Errorf("%s[%d] has %d numbers, but needs %d", name, i, len(row), len(to[i]))
		}
		for j, logit := range row {
			if logit == nil {
				return fmt.Errorf("%s[%d][%d] is null, not a number", name, i, j)
			}
			to[i][j] = *logit
		}
	}
	return nil
}
