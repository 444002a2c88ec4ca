//go:build unix

package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/istate/istate/stages"
)

// A lab is a copy of the example module, which a test may edit and build.
type lab struct{ workspace }

const labSpec = `
	experiments: [string]: {problem: builtin: "tmaze", controller: {istates: 3, degree: 2}, optimizer: evaluations: 4, seeds: 2}
	experiments: ours: {optimizer: kind: "adam", estimator: {kind: "reinforce", episodes: 4, episode_steps: 50}}
	experiments: climbing: optimizer: kind: "momentum"
	experiments: longer: {problem: tmaze: length: 5, optimizer: kind: "adam"}
	experiments: theirs: {optimizer: kind: "adam", estimator: {kind: "istate", steps: 2000}}`

func newLab(t *testing.T, w workspace) lab {
	t.Helper()
	project := must(filepath.Abs("../.."))
	l := lab{w}
	l.program = filepath.Join(t.TempDir(), "mylab")
	if err := os.CopyFS(l.path("module"), os.DirFS(filepath.Join(project, "docs/examples/reinforce"))); err != nil {
		t.Fatal(err)
	}
	l.edit("go.mod", "../../..", strconv.Quote(project))
	return l
}

// edit replaces some text in a file of the module, and builds it.
func (l lab) edit(name, old, text string) {
	l.t.Helper()
	source := string(must(os.ReadFile(l.path("module/" + name))))
	if !strings.Contains(source, old) {
		l.t.Fatalf("%s has no %q", name, old)
	}
	l.write("module/"+name, strings.Replace(source, old, text, 1))
	compiler := workspace{t: l.t, dir: l.path("module"), program: "go"}
	compiler.expect(compiler.start("build", "-buildvcs=false", "-o", l.program, "."), 0)
}

// rerun runs the spec, and returns the experiments that had to be trained.
func (l lab) rerun() string {
	l.t.Helper()
	p := l.start("plan", "spec.cue", "--json")
	l.expect(p, 0)
	var plan stages.Plan
	if err := json.Unmarshal(p.stdout.Bytes(), &plan); err != nil {
		l.t.Fatal(err)
	}
	var experiments []string
	for _, r := range plan.Reruns {
		experiments = append(experiments, strings.Fields(r.Name)[0])
	}
	l.count(0, "run")
	return strings.Join(slices.Compact(experiments), " ")
}

func TestEditingOnesOwnKindRerunsItsRunsAndNoOthers(t *testing.T) {
	l := newLab(t, newWorkspace(t, labSpec))
	if got := l.rerun(); got != "ours climbing longer theirs" {
		t.Fatalf("at first, %q ran", got)
	}
	for _, c := range []struct{ file, old, text, want string }{
		{"reinforce/reinforce.go", "// A decision is", "// One decision is", ""},
		{"reinforce/reinforce.go", "NewPCG(stream, 0)", "NewPCG(stream, 1)", "ours"},
		{"momentum/momentum.go", "m.Rate*(", "m.Rate*0.5*(", "climbing"},
		{"tmaze/tmaze.go", "reward := -1.0", "reward := -float64(1 + p.Length/5)", "longer"},
	} {
		l.edit(c.file, c.old, c.text)
		if got := l.rerun(); got != c.want {
			t.Errorf("after an edit of %s, %q ran; want %q", c.file, got, c.want)
		}
	}
	l.matchesUndisturbed()

	// Its estimator makes a world for each estimate, and knows nothing of programs.
	l.write("spec.cue", `params: fault: *"" | string
		experiments: a: {
			problem: {simulator: command: ["fakesim", "-fault", params.fault, "-after", "90"], objective: "average"}
			estimator: {kind: "reinforce", episodes: 4, episode_steps: 6}
			optimizer: {kind: "adam", evaluations: 300}
			score: steps: 400
		}`)
	l.count(0, "run")
	mustSay(t, l.expect(l.start("run", "spec.cue", "--set", "params.fault=crash"), 1), "line 91 of its output did not come", "run out of fuel")

	// The two programs share a cache, and the plain one refuses what it does not know.
	plain := workspace{t: t, dir: l.dir, program: "istate"}
	mustSay(t, plain.expect(plain.start("run", "spec.cue"), 2), "is not allowed")
	l.write("spec.cue", sweepOf(1))
	if ran, cached := plain.count(0, "run").Ran, l.count(0, "run").Cached; ran != 3 || cached != 3 {
		t.Errorf("istate ran %d, and the lab's program found %d of them", ran, cached)
	}
}

func TestOnesOwnKindsRunOnSlurm(t *testing.T) {
	w := onCluster(t, labSpec)
	l := newLab(t, newWorkspace(t, ""))
	w.program = l.program
	mustSay(t, w.expect(w.start(onSlurm...), 0), "8 runs: 8 ran")
	w.matchesUndisturbed()
}
