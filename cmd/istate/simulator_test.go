//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/istate/istate/models"
	"github.com/istate/istate/stages"
)

// learnFrom starts istate learn on fakesim, with little effort. Flags for the simulator follow a "--".
func (w workspace) learnFrom(arguments string) *process {
	ours, theirs, _ := strings.Cut(arguments, "-- ")
	return w.start(strings.Fields("learn --effort 0.02 " + ours + " -- fakesim -notes . " + theirs)...)
}

// leavesNoProcess checks that fakesim and its child have gone.
func (w workspace) leavesNoProcess() {
	w.t.Helper()
	for id := range strings.FieldsSeq(string(must(os.ReadFile(w.path("pids"))))) {
		w.await("process "+id+" to end", func() bool {
			status, err := os.ReadFile("/proc/" + id + "/stat")
			return err != nil || strings.Contains(string(status), ") Z ")
		})
	}
}

func TestLearningKeepsToItsStepsAndRepeats(t *testing.T) {
	for _, steps := range []int{200, 3001, 100_000} {
		w := newWorkspace(t, "")
		var controllers [2]string
		for i := range controllers {
			p := w.learnFrom(fmt.Sprintf("--json --seed 5 --steps %d --jobs %d", steps, i+1))
			w.expect(p, 0)
			var l stages.Learnt
			if err := json.Unmarshal(p.stdout.Bytes(), &l); err != nil {
				t.Fatal(err)
			}
			if served := must(strconv.Atoi(string(must(os.ReadFile(w.path("steps")))))); served > steps || int64(served) != l.Steps {
				t.Errorf("of %d steps, it asked for %d and reports %d", steps, served, l.Steps)
			}
			if steps > 1000 && (*l.Value != 1 || !l.Fresh || l.Objective != "total") {
				t.Errorf("%d steps give %s", steps, &p.stdout)
			}
			controllers[i] = string(must(os.ReadFile(w.path(l.Controller))))
			w.leavesNoProcess()
		}
		if controllers[0] != controllers[1] {
			t.Errorf("with %d steps, the controller depends on --jobs", steps)
		}
	}
}

func TestAFaultySimulatorFailsWithItsLineAndStderr(t *testing.T) {
	for flags, wants := range map[string][]string{
		"-fault crash":            {"line 1 of its output, the greeting, did not come, since it ended (exit status 3)", "run out of fuel"},
		"-fault crash -after 9":   {"line 10 of its output did not come, since it ended (exit status 3)", `it was sent: {"step": [`, "run out of fuel"},
		"-fault quit -after 2":    {"line 3 of its output did not come, since it ended (exit status 0)"},
		"-fault hang":             {"the greeting, did not come within its timeout of 4s", `with no end of line: {"pro`},
		"-fault hang -after 3":    {"line 4 of its output did not come within its timeout of 4s"},
		"-fault flood -after 1":   {"line 2 of its output: a line may have at most 64 MiB"},
		"-fault rubbish":          {"line 1 of its output: this is not a JSON object"},
		"-fault rubbish -after 4": {"line 5 of its output: this is not a JSON object", "it printed: step ?[31mtaken"},
		"-fault twice -after 2":   {"line 4 of its output: nothing asked for this line"},
		"-fault range -after 1":   {"line 2 of its output: observations[0] is 7", `it was sent: {"reset": [`},
		"-fault nan -after 2":     {"line 3 of its output: it gave NaN", `"rewards":[NaN`},
	} {
		t.Run(flags, func(t *testing.T) {
			t.Parallel()
			w, timeout := newWorkspace(t, ""), "1m"
			if strings.Contains(flags, "hang") {
				timeout = "4s"
			}
			got := w.expect(w.learnFrom("--steps 20000 --timeout "+timeout+" -- "+flags), 1)
			mustSay(t, got, append(wants, "the simulator fakesim -notes . "+flags, "fakesim is warming up")...)
			if w.leavesNoProcess(); len(w.glob("results/controllers/*")) > 0 {
				t.Error("it wrote a controller, having learnt nothing")
			}
		})
	}
}

func TestALateFaultKeepsTheBestSoFar(t *testing.T) {
	w := newWorkspace(t, "")
	mustSay(t, w.expect(w.learnFrom("--steps 20000 -- -fault crash -after 3000"), 1), "run out of fuel", "the best controller so far is in results/controllers/fakesim.json")
	mustSay(t, w.expect(w.start("eval", "results/controllers/fakesim.json", "--steps", "1e4", "--", "fakesim"), 0), "1 ± 0 (total reward")
}

func TestInterruptedLearningKeepsTheBestSoFar(t *testing.T) {
	w := newWorkspace(t, "")
	w.program = "sh" // The file lets this test read what is printed meanwhile.
	p := w.start("-c", "exec istate learn --json --effort 0.02 --steps 20000 -- fakesim -notes . -fault hang -after 3000 2>log")
	w.await("a controller with memory", func() bool {
		log, _ := os.ReadFile(w.path("log"))
		return strings.Contains(string(log), "best 1,")
	})
	if err := p.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	mustSay(t, w.expect(p, exitInterrupted), `"fresh":false`, `"controller":"results/controllers/fakesim.json"`)
	if policy := must(models.LoadPolicy(w.path("results/controllers/fakesim.json"))); policy.IStates() < 2 {
		t.Error("the controller has no memory")
	}
	w.leavesNoProcess()
}

func TestBeingSuspendedIsNoTimeout(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "")
	p := w.learnFrom("--steps 2000 --timeout 3s -- -fault dawdle -after 2")
	w.await("the slow answer to begin", func() bool { return len(w.glob("dawdling")) > 0 })
	_ = p.Process.Signal(syscall.SIGSTOP) // If it has ended, that is found below.
	time.Sleep(3500 * time.Millisecond)
	_ = p.Process.Signal(syscall.SIGCONT)
	w.expect(p, 0)
}

func TestASimulatorDiesWithIstate(t *testing.T) {
	w := newWorkspace(t, "")
	p := w.learnFrom("-- -fault hang -after 1")
	w.await("the simulator", func() bool {
		pids, _ := os.ReadFile(w.path("pids"))
		return len(pids) > 0
	})
	if err := p.Process.Signal(syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	w.expect(p, -1)
	w.leavesNoProcess()
}

func TestSlurmRunsSimulators(t *testing.T) {
	w := onCluster(t, `experiments: [string]: {problem: simulator: {command: ["fakesim", "-pay", "in/pay.txt"], inputs: ["in/pay.txt"]}, score: steps: 1e4, seeds: 2}
		experiments: learnt: optimizer: {total_steps: 1e4, effort: 0.02}
		experiments: climbed: {controller: {istates: 3, degree: 2}, estimator: {kind: "istate", steps: 2000}, optimizer: {kind: "adam", evaluations: 3}}`)
	w.write("in/pay.txt", "2.5")
	mustSay(t, w.expect(w.start(onSlurm...), 0), "submitted job", "4 runs: 4 ran")
	mustSay(t, w.expect(w.start("query", "--column", "best=max(eta)"), 0), "2.5")
	w.matchesUndisturbed()
}
