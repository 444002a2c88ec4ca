//go:build unix

package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/stages"
)

func TestFiftyKills(t *testing.T) {
	w, random := newWorkspace(t, ""), rand.New(rand.NewPCG(1, 2))
	seeds, cached := 20, 0
	// Kills come at any time up to a few start-ups in, however slow or busy the machine is.
	w.write("spec.cue", sweepOf(seeds))
	began := time.Now()
	w.count(0, "plan")
	latest := max(200*time.Millisecond, 3*time.Since(began))
	for kills := 0; kills < 50; {
		w.write("spec.cue", sweepOf(seeds))
		p := w.start("run", "spec.cue")
		time.Sleep(time.Duration(random.Float64() * float64(latest)))
		_ = p.Process.Kill() // It may have ended.
		if p.Wait() == nil {
			seeds += 5
		} else if status := p.ProcessState.Sys().(syscall.WaitStatus); status.Signaled() {
			kills++
		} else {
			t.Fatalf("after %d kills: %s", kills, &p.stderr)
		}
		if kills%5 == 0 {
			now := w.count(0, "plan").Cached
			if now < cached {
				t.Fatalf("finished runs fell from %d to %d", cached, now)
			}
			cached = now
		}
		for _, table := range w.glob("results/*.arrow") {
			must(readArrow(table))
		}
	}
	if got := w.count(0, "run"); cached == 0 || got.Cached < cached {
		t.Errorf("%d runs had finished, and the last run found %+v", cached, got)
	}
	w.matchesUndisturbed()
}

func TestLongRunsResumeFromCheckpoints(t *testing.T) {
	for name, c := range map[string]struct {
		estimator string
		signal    os.Signal
		code      int
	}{
		"Ctrl-C": {`{kind: "gamp"}`, os.Interrupt, exitInterrupted},
		"kill":   {`{kind: "istate", steps: 1e6}`, os.Kill, -1},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorkspace(t, `experiments: a: {
				problem: builtin: "pentagon"
				controller: {istates: 24, degree: 3}
				optimizer: {kind: "adam", evaluations: 600}
				estimator: `+c.estimator+"\n}")
			p := w.start("run", "spec.cue", "--jobs", "1")
			w.await("a checkpoint", func() bool { return len(w.glob(".istate/checkpoints/*")) > 0 })
			if err := p.Process.Signal(c.signal); err != nil {
				t.Fatal(err)
			}
			w.expect(p, c.code)
			checkpoint := must(os.ReadFile(w.glob(".istate/checkpoints/*")[0]))
			if got := w.expect(w.start("status"), 0); !strings.Contains(got, "Nothing is running") {
				t.Errorf("status says %q", got)
			}
			w.count(0, "run")
			w.matchesUndisturbed()

			// Timings never repeat, so one that is in both shows that the run went on and did not begin again.
			early := must(readArrow(w.path("results/curves.arrow"))).Column("seconds").At(5).Number
			var saved struct{ State optimize.State }
			if err := gob.NewDecoder(bytes.NewReader(checkpoint[sha256.Size:])).Decode(&saved); err != nil {
				t.Fatal(err)
			}
			if float32(saved.State.Curve[5].Seconds) != float32(early) || len(w.glob(".istate/checkpoints/*")) > 0 {
				t.Error("the run did not resume from its checkpoint, or left it behind")
			}
		})
	}
}

func TestDamageIsRepaired(t *testing.T) {
	w := newWorkspace(t, sweepOf(2))
	w.count(0, "run")
	controller := must(os.ReadFile(w.glob("results/controllers/*")[0]))
	blob := w.glob(".istate/blobs/*/" + artifacts.Hash(controller).String())[0]
	for _, damage := range []func() error{
		func() error { return os.Remove(blob) },
		func() error {
			return os.WriteFile(blob, bytes.Replace(controller, []byte("0."), []byte("1."), 1), 0o600)
		},
	} {
		if err := damage(); err != nil {
			t.Fatal(err)
		}
		if got := w.expect(w.start("cache", "check"), 1) + w.expect(w.start("verify"), 1) + w.expect(w.start("plan"), 0); strings.Count(got, "missing or damaged") != 3 {
			t.Errorf("the damage was reported as %s", got)
		}
		if got := w.count(0, "run"); got.Ran != 1 {
			t.Errorf("after damage to a blob: %+v", got)
		}
	}

	w.write(".istate/index.db", "not a database")
	if got := w.count(0, "run"); got.Ran != 0 {
		t.Errorf("after damage to the index: %+v", got)
	}
	w.matchesUndisturbed()
}

func TestFullDisk(t *testing.T) {
	w := newWorkspace(t, sweepOf(1))
	w.write("disk/.keep", "")
	w.program = "unshare"
	const mount = "mount -t tmpfs -o size=3m tmpfs disk && cd disk"
	if exec.Command("unshare", "-rm", "sh", "-c", "cd \"$0\" && "+mount, w.dir).Run() != nil {
		lacks(t, "a small disk needs unshare and permission to mount a tmpfs")
	}
	got := w.expect(w.start("-rm", "sh", "-ec", mount+`
		istate run ../spec.cue; cp -r results ../before
		cat /dev/zero > filler || truncate -s -20k filler
		istate run ../spec.cue --set seeds=9 || echo "exit $?"
		diff -r results ../before
		rm filler
		istate cache check
		istate run ../spec.cue
		istate run ../spec.cue --set seeds=2`), 0)
	mustSay(t, got, "exit 1", "no space left on device; earlier results are safe", "3 runs: 0 ran, 3 cached", "6 runs: ")
}

func TestTwoRunsShareACache(t *testing.T) {
	w := newWorkspace(t, sweepOf(15))
	first, second := w.start("run", "spec.cue"), w.start("run", "spec.cue", "--out", "second")
	w.expect(first, 0)
	w.expect(second, 0)
	if !slices.Equal(untimed(w.path("results")), untimed(w.path("second"))) {
		t.Error("the two runs' results differ")
	}
	w.matchesUndisturbed()
}

func TestWatchingARun(t *testing.T) {
	// The endless run has one group of chains. With more it could borrow the other core, and keep it from the runs that are awaited.
	w := newWorkspace(t, sweepOf(1)+`
		experiments: endless: {problem: builtin: "pentagon", estimator: {kind: "istate", steps: 1e13, chains: 64}}`)
	p := w.start("run", "spec.cue", "--jobs", "2")
	w.await("status", func() bool { return strings.Contains(w.expect(w.start("status"), 0), "optimise endless seed=0") })
	w.await("query", func() bool {
		return strings.Count(w.expect(w.start("query", "t", "--format", "csv"), 0), ",1,0\n") == 3
	})
	if got := w.expect(w.start("cache", "gc"), 1); !strings.Contains(got, "another istate is using") {
		t.Error(got)
	}
	if err := p.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	w.expect(p, exitInterrupted)
}

// build compiles the program with some of its sources edited: each edit is a file, a text and its replacement.
func (w workspace) build(name string, edits ...[3]string) workspace {
	w.t.Helper()
	overlay := struct{ Replace map[string]string }{map[string]string{}}
	for i, edit := range edits {
		path, edited := must(filepath.Abs("../../"+edit[0])), fmt.Sprintf("%s-%d.go", name, i)
		source := string(must(os.ReadFile(path)))
		if !strings.Contains(source, edit[1]) {
			w.t.Fatalf("%s no longer holds %q", edit[0], edit[1])
		}
		w.write(edited, strings.Replace(source, edit[1], edit[2], 1))
		overlay.Replace[path] = w.path(edited)
	}
	w.write("overlay.json", string(must(json.Marshal(overlay))))
	w.program = w.path(name)
	if output, err := exec.Command("go", "build", "-overlay", w.path("overlay.json"), "-o", w.program, ".").CombinedOutput(); err != nil {
		w.t.Fatalf("%v\n%s", err, output)
	}
	return w
}

func TestChangedCodeRerunsWhatUsesIt(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds the program three times")
	}
	w := newWorkspace(t, sweepOf(2))
	w.build("same").count(0, "run")

	reworded := w.build("reworded",
		[3]string{"estimators/gamp/gamp.go", "// Package gamp", "// A new comment.\n//\n// Package gamp"},
		[3]string{"reports/table.go", `Name: "failed"`, `Name: "lost"`})
	if got := reworded.count(0, "run"); got.Ran != 0 || !strings.Contains(string(must(os.ReadFile(w.path("results/tables/t.csv")))), "lost") {
		t.Errorf("after editing a comment and the tables: %+v, or the table is stale", got)
	}

	broken := w.build("broken", [3]string{"estimators/exp/actor.go", "func (a *actor) Begin() {", "func (a *actor) Begin() {\nclear(a.forecasts[:1<<30])"})
	if got := broken.expect(broken.start("plan"), 0); !strings.Contains(got, "optimise: code: ") {
		t.Error(got)
	}
	if got := broken.count(1, "run"); got != (stages.Counts{Total: 6, Cached: 4, Failed: 2}) {
		t.Errorf("after making Exp panic: %+v", got)
	}
}
