package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/stages"
)

// A workspace is a folder with a spec.cue, in which istate runs as a real process.
type workspace struct {
	t       testing.TB
	dir     string
	program string
	// env is added to its environment.
	env []string
}

func newWorkspace(t testing.TB, spec string) workspace {
	t.Helper()
	w := workspace{t: t, dir: t.TempDir(), program: "istate"}
	w.write("spec.cue", spec)
	return w
}

func (w workspace) path(name string) string { return filepath.Join(w.dir, name) }

func (w workspace) write(name, text string) {
	w.t.Helper()
	if err := artifacts.WriteFile(w.path(name), []byte(text)); err != nil {
		w.t.Fatal(err)
	}
}

func (w workspace) has(name string) bool {
	_, err := os.Stat(w.path(name))
	return err == nil
}

func (w workspace) signal(p *process, signal os.Signal) {
	w.t.Helper()
	if err := p.Process.Signal(signal); err != nil {
		w.t.Fatal(err)
	}
}

func (w workspace) glob(pattern string) []string { return must(filepath.Glob(w.path(pattern))) }

type process struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

func (w workspace) start(arguments ...string) *process {
	w.t.Helper()
	p := &process{Cmd: exec.CommandContext(w.t.Context(), w.program, arguments...)}
	p.Dir, p.Stdout, p.Stderr = w.dir, &p.stdout, &p.stderr
	p.Env = append(p.Environ(), w.env...)
	if err := p.Start(); err != nil {
		w.t.Fatal(err)
	}
	return p
}

// expect waits for a process to end with a given code, and returns what it printed.
func (w workspace) expect(p *process, code int) string {
	w.t.Helper()
	if got := exitCode(p.Wait()); got != code {
		w.t.Fatalf("%v exited with %d, want %d\n%s%s", p.Args, got, code, &p.stdout, &p.stderr)
	}
	return p.stdout.String() + p.stderr.String()
}

// count runs run or plan on the spec.
func (w workspace) count(code int, command string, arguments ...string) stages.Counts {
	w.t.Helper()
	p := w.start(append([]string{command, "spec.cue", "--json"}, arguments...)...)
	w.expect(p, code)
	var result struct{ Runs stages.Counts }
	if err := json.Unmarshal(p.stdout.Bytes(), &result); err != nil {
		w.t.Fatal(err)
	}
	return result.Runs
}

func (w workspace) await(what string, happened func() bool) {
	w.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !happened(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			w.t.Fatalf("waited in vain for %s", what)
		}
	}
}

// matchesUndisturbed checks the results against a run with a cache of its own, and that the cache is sound.
func (w workspace) matchesUndisturbed() {
	w.t.Helper()
	w.count(0, "run", "--cache", "calm-cache", "--out", "calm")
	if !slices.Equal(untimed(w.path("results")), untimed(w.path("calm"))) {
		w.t.Error("the results differ from an undisturbed run's")
	}
	w.expect(w.start("cache", "check"), 0)
}

func sweepOf(seeds int) string {
	return fmt.Sprintf(`experiments: a: {
		problem: builtin: "pentagon"
		controller: {istates: 3, degree: 2}
		estimator: steps: 2e4
		optimizer: evaluations: 30
		score: steps: 1e4
		sweep: grid: "estimator.kind": ["gamp", "istate", "exp"]
		seeds: %d
	}
	tables: t: {by: ["estimator"], columns: mean: "mean(eta)"}`, seeds)
}

func mustSay(t testing.TB, got string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(got, want) {
			t.Errorf("%q is not in\n%s", want, got)
		}
	}
}
