//go:build linux

package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/istate/istate/models"
)

func wildcardModel(states, observations int, rows string) string {
	return fmt.Sprintf("discount: 0.9\nvalues: reward\nstates: %d\nactions: 2\nobservations: %d\nT: * %s\nO: * uniform\nR: * : * : * : * 1\n", states, observations, rows)
}

// capped runs istate under ulimit with a given option, and a limit in kilobytes.
func (w workspace) capped(option string, kilobytes int, arguments ...string) *process {
	w.program = "sh"
	return w.start(append([]string{"-c", fmt.Sprintf(`ulimit %s %d && exec istate "$@"`, option, kilobytes), "sh"}, arguments...)...)
}

func TestTooMuchIsRefusedUnderACap(t *testing.T) {
	if raceDetector {
		t.Skip("the race detector maps more than any cap")
	}
	w := newWorkspace(t, `experiments: a: {problem: builtin: "pentagon", controller: {istates: 800, spread: 1}}`)
	w.write("many.POMDP", wildcardModel(8_000_000, 1, "identity"))
	w.write("dense.POMDP", wildcardModel(7000, 2, "uniform"))
	w.write("still.POMDP", wildcardModel(7000, 2, "identity"))
	w.write("small.POMDP", wildcardModel(300, 300, "uniform"))
	w.write("many.cue", `experiments: a: problem: file: "many.POMDP"`)
	w.write("seeds.cue", `experiments: a: {problem: builtin: "pentagon", seeds: 900_000}`)
	for _, arguments := range [][]string{
		{"model", "many.POMDP"}, {"solve", "dense.POMDP"}, {"model", "still.POMDP", "--set", "problem.restart=true"},
		{"run", "spec.cue"}, {"run", "many.cue"}, {"run", "seeds.cue"},
	} {
		mustSay(t, w.expect(w.capped("-v", 3_500_000, arguments...), 2), "needs about", "ulimit -v, is 3.5 GB")
		mustSay(t, w.expect(w.capped("-d", 1_000_000, arguments...), 2), "needs about", "ulimit -d, is 1 GB")
	}
	mustSay(t, w.expect(w.capped("-v", 3_500_000, "model", "small.POMDP"), 0), "transitions   180000")
	// Only the dense controllers that solve climbs cost the square of their size, and it keeps those small.
	mustSay(t, w.expect(w.capped("-d", 1_000_000, "solve", "pentagon", "--istates", "800", "--time", "1s"), 0), "upper bound")

	w.write("range.cue", "import \"list\"\nexperiments: a: seeds: list.Range(0, 1e9, 1)")
	mustSay(t, w.expect(w.capped("-v", 3_500_000, "run", "range.cue"), 2), "range.cue:2:24", "1000000000 values")
}

func TestASimulatorWithTooManyActionsIsRefusedAtItsGreeting(t *testing.T) {
	if raceDetector {
		t.Skip("the race detector maps more than any cap")
	}
	w := newWorkspace(t, `experiments: a: problem: simulator: {command: ["cat", "greeting"], inputs: ["greeting"]}`)
	w.write("greeting", fmt.Sprintf(`{"protocol": 1, "actions": [%s], "observations": [0, 1]}`+"\n", strings.Join(models.Numbered(100_000), ",")))
	for _, arguments := range [][]string{{"learn", "--", "cat", "greeting"}, {"run", "spec.cue"}} {
		mustSay(t, w.expect(w.capped("-v", 6_000_000, arguments...), 2), "needs about", "ulimit -v, is 6.1 GB")
	}
}

// doublingSpec asks CUE for far more than a machine holds, in a way that only evaluating it shows.
func doublingSpec() string {
	spec := "_0: [1, 2]\n"
	for i := 1; i <= 40; i++ {
		spec += fmt.Sprintf("_%d: [for x in _%d for y in [1, 2] {x + y}]\n", i, i-1)
	}
	return spec + "experiments: a: seeds: _40"
}

func TestWhatNoEstimateForesawEndsWithAMessage(t *testing.T) {
	if raceDetector {
		t.Skip("the race detector maps more than any cap")
	}
	w := newWorkspace(t, doublingSpec())
	mustSay(t, w.expect(w.capped("-d", 400_000, "run", "spec.cue"), 2), "spec.cue: out of memory", "ulimit -d")
}

// busy reports whether a process has had a quarter of a second of a core, and so is past setting up its signals.
func (p *process) busy() bool {
	line, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.Process.Pid))
	fields := strings.Fields(string(line))
	return len(fields) < 14 || must(strconv.Atoi(fields[13])) > 25
}

// These would go on for minutes, or until memory ran out, if they did not obey.
func TestLongWorkObeysSignals(t *testing.T) {
	w := newWorkspace(t, doublingSpec())
	w.write("dense.POMDP", wildcardModel(3000, 3000, "uniform")+"R: * : * : * : 0 2\n")
	for _, arguments := range [][]string{{"model", "dense.POMDP"}, {"solve", "dense.POMDP"}, {"plan", "spec.cue"}} {
		p := w.start(arguments...)
		w.await("the work to begin", p.busy)
		_ = p.Process.Signal(syscall.SIGTERM)
		w.expect(p, exitInterrupted)
	}
}

func isAlive(pid string) bool {
	line, err := os.ReadFile("/proc/" + strings.TrimSpace(pid) + "/stat")
	return err == nil && !strings.Contains(string(line), ") Z ")
}

func TestStepsEndWithAllTheirChildren(t *testing.T) {
	const children = `for how in "" setsid "env -i"; do $how sh -c "echo \$\$ >> $1; exec sleep 600" > /dev/null 2>&1 & done
		until [ "$(wc -l < $1)" = 3 ]; do sleep 0.01; done; echo > out`
	for name, c := range map[string]struct {
		timeout string
		signal  syscall.Signal
		code    int
	}{
		"timing out":  {timeout: "timeout: 2", code: 1},
		"interrupted": {signal: syscall.SIGINT, code: exitInterrupted},
		"killed":      {signal: syscall.SIGKILL, code: -1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWorkspace(t, "")
			script := children + "; wait"
			if c.signal == syscall.SIGKILL { // Then only the group is ended.
				script = strings.Replace(script, "setsid", "nohup", 1)
			}
			w.write("pids", "")
			w.write("spec.cue", fmt.Sprintf(`experiments: a: {problem: builtin: "heaven-hell", controller: hand: true}
				steps: s: {command: ["sh", "-c", %q, "sh", %q], outputs: ["out"], %s}`, script, w.path("pids"), c.timeout))
			pids := func() []string { return strings.Fields(string(must(os.ReadFile(w.path("pids"))))) }
			t.Cleanup(func() {
				for _, pid := range pids() {
					if isAlive(pid) {
						_ = syscall.Kill(must(strconv.Atoi(pid)), syscall.SIGKILL)
					}
				}
			})
			p := w.start("run", "spec.cue")
			w.await("the children", func() bool { return len(pids()) == 3 })
			if c.signal != 0 {
				_ = p.Process.Signal(c.signal)
			}
			w.expect(p, c.code)
			for _, pid := range pids() {
				w.await("the end of child "+pid, func() bool { return !isAlive(pid) })
			}
		})
	}
}

func TestOneCommandWritesAFolderAtATime(t *testing.T) {
	w := newWorkspace(t, "")
	w.write("spec.cue", fmt.Sprintf(`experiments: first: {problem: builtin: "heaven-hell", controller: hand: true}
		steps: s: {command: ["sh", "-c", "echo > $0/began; until [ -e $0/go ]; do sleep 0.01; done; echo > out", %q], outputs: ["out"]}`, w.dir))
	w.write("second.cue", `experiments: second: {problem: builtin: "heaven-hell", controller: hand: true}`)
	first := w.start("run", "spec.cue")
	w.await("the first's step", func() bool { return len(w.glob("began")) > 0 })
	shell := w
	shell.program = "sh"
	second := shell.start("-c", "exec istate run second.cue 2> log")
	w.await("the second to say that it waits", func() bool {
		log, _ := os.ReadFile(w.path("log"))
		return strings.Contains(string(log), "waiting for another istate")
	})
	time.Sleep(100 * time.Millisecond)
	if written := w.glob("results/*.arrow"); len(written) > 0 {
		t.Errorf("the second wrote %v while it should wait", written)
	}
	w.write("go", "")
	w.expect(first, 0)
	w.expect(second, 0)
	for _, name := range []string{"results/manifest.json", "results/runs.csv"} {
		if text := string(must(os.ReadFile(w.path(name)))); !strings.Contains(text, "second.cell0") || strings.Contains(text, "first.cell0") {
			t.Errorf("%s is not the second's alone", name)
		}
	}
}
