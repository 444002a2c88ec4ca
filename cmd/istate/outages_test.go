//go:build linux

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/istate/istate/artifacts"
)

// These tests put faults between istate and the real daemons, or stop the daemons themselves.

// script writes a program, and returns its path. It finds a folder for its notes in $notes.
func (w workspace) script(name, text string) string {
	w.t.Helper()
	w.write("bin/"+name, "#!/bin/bash\nnotes=$(dirname \"$0\")\n"+text+"\n")
	if err := os.Chmod(w.path("bin/"+name), 0o700); err != nil {
		w.t.Fatal(err)
	}
	return w.path("bin/" + name)
}

// wrap puts a script before one of Slurm's commands, which it finds in $real. $call counts its calls, from 1.
func (w *workspace) wrap(name, text string) {
	w.script(name, fmt.Sprintf("real=%s\necho \"$*\" >>\"$notes/%[2]s.calls\"\ncall=$(wc -l <\"$notes/%[2]s.calls\")\n%s\nexec $real \"$@\"", must(exec.LookPath(name)), name, text))
	w.env = append(w.env, "PATH="+w.path("bin")+":"+os.Getenv("PATH"))
}

func (w workspace) calls(name string) []string {
	text, _ := os.ReadFile(w.path("bin/" + name + ".calls")) // There may have been none.
	return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
}

// trainings counts the runs that were trained, each as often as it was.
func (w workspace) trainings() (count int) {
	for _, journal := range must(os.ReadDir(w.path(".istate/journals"))) {
		count += strings.Count(string(must(os.ReadFile(w.path(".istate/journals/"+journal.Name())))), "\x08optimise")
	}
	return count
}

const timedOut = `{ echo "error: Socket timed out on send/recv operation" >&2; exit 1; }`

func TestABusyControllerNeitherCostsNorDoublesASweep(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		sbatch string
		calls  int
	}{
		"the job never came": {`[ $call -gt 1 ] || ` + timedOut, 2},
		"the job came":       {`$real "$@" >/dev/null; ` + timedOut, 1},
		"the job came after its copy was sent": {
			`[ $call -gt 1 ] || ` + timedOut + `; script=$(cat); $real "$@" <<<"$script" >/dev/null; exec $real "$@" <<<"$script"`, 2,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := onCluster(t, sweepOf(2)+"\nslurm: task_seconds: 0.001")
			w.wrap("sbatch", c.sbatch)
			w.wrap("scontrol", `[ $call -gt 1 ] || `+timedOut)
			w.wrap("squeue", `[ $call -ne 2 ] || `+timedOut)
			w.wrap("scancel", `[[ $* == *--state=PENDING* ]] || touch "$notes/cancelled"`)
			mustSay(t, w.expect(w.start(onSlurm...), 0), "trying again", "6 runs: 6 ran")
			if w.has("bin/cancelled") || len(w.calls("sbatch")) != c.calls || w.trainings() != 6 {
				t.Errorf("%d submissions trained %d runs, with the cancellations %q", len(w.calls("sbatch")), w.trainings(), w.calls("scancel"))
			}
			for _, call := range w.calls("squeue") {
				mustSay(t, call, "--user=0 ")
			}
			w.matchesUndisturbed()
		})
	}
}

// Several clusters need Slurm's database. So here the commands find ours only when they are sent to one called far.
func TestJobsAreFollowedOnAnotherCluster(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ spec, variable string }{
		"by an option":  {`slurm: options: ["-Mfar"]`, "SBATCH_CLUSTERS="},
		"by a variable": {"", "SBATCH_CLUSTERS=far,farther"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := onCluster(t, strings.Replace(longRun, "1500", "1e6", 1)+c.spec)
			const goFar = `for word; do shift; case $word in --clusters=far*|-Mfar) far=1;; *) set -- "$@" "$word";; esac; done; [ "$far" ] || exit 0`
			for _, command := range []string{"squeue", "scancel", "scontrol"} {
				w.wrap(command, goFar)
			}
			w.wrap("sbatch", goFar+`; echo "$($real "$@");far"; exit`)
			submitter := w
			submitter.env = append(slices.Clone(w.env), c.variable)
			submitter.expect(submitter.start(append(onSlurm, "--detach")...), 0)
			job := w.running(t)

			p := w.start(onSlurm...) // It is not given the variable.
			w.await("some polls", func() bool { return len(w.calls("squeue")) >= 3 })
			w.signal(p, os.Interrupt)
			w.expect(p, exitInterrupted)
			w.await("the job to be cancelled", func() bool { return stateOf(t, job) == "CANCELLED" })
			if calls := w.calls("sbatch"); len(calls) != 1 {
				t.Errorf("it submitted %q", calls)
			}
		})
	}
}

func TestQueuedWorkKeepsItsInputs(t *testing.T) {
	t.Parallel()
	const first = `experiments: [string]: {problem: file: "m.POMDP", controller: {istates: 20, spread: 1}, optimizer: evaluations: 3}
		experiments: first: {}
		`
	w := onCluster(t, first)
	w.write("m.POMDP", string(must(os.ReadFile("testdata/format1/tiger.POMDP"))))
	w.count(0, "run")
	w.write("spec.cue", first+`experiments: second: controller: from: "first"
		slurm: {options: ["--hold"], retries: 0}`)
	w.expect(w.start(append(onSlurm, "--detach")...), 0)
	mustSay(t, w.expect(w.start("cache", "gc", "--max-size", "0"), 0), "kept what 1 job arrays need")
	mustSay(t, w.expect(w.start("status"), 0), "0 of its 1 tasks have finished", "scancel --name=istate-")

	batch := w.path(".istate/slurm/" + must(os.ReadDir(w.path(".istate/slurm")))[0].Name())
	slurmCommand(t, "scontrol", "release", "Name=istate-"+filepath.Base(batch))
	w.await("the task", func() bool { return strings.Contains(w.expect(w.start("status"), 0), "1 of its 1 tasks") })
	if word := string(must(os.ReadFile(batch + "/0.done"))); !strings.Contains(word, `"Failures":{}`) {
		t.Fatal(word)
	}
	w.count(0, "run")
	w.matchesUndisturbed()
}

// The worker has a copy of the cache. Its task ends, and only then do its files come back, one kind after another.
func TestFilesThatAreLateAreWaitedFor(t *testing.T) {
	t.Parallel()
	for _, order := range []string{"slurm journals blobs", "blobs journals slurm"} {
		t.Run(order, func(t *testing.T) {
			t.Parallel()
			w := onCluster(t, sweepOf(2)+"\nslurm: retries: 0")
			late := w.script("late", `cache=$3 task=${*: -1}
				cp -R "$cache" "$notes/node" && istate worker --cache "$notes/node" "$notes/node${task#"$cache"}"`)
			p := w.start(append(onSlurm, "--set", "slurm.program="+late)...)
			w.await("the task to end", func() bool {
				batches, _ := os.ReadDir(w.path(".istate/slurm"))
				return len(batches) > 0 && len(slurmCommand(t, "squeue", "--noheader", "--states=COMPLETED", "--name=istate-"+batches[0].Name())) > 0
			})
			for folder := range strings.FieldsSeq(order) {
				slurmCommand(t, "sh", "-c", `sleep 4; cp -R --no-clobber "$0" "$1"`, w.path("bin/node/"+folder), w.path(".istate"))
			}
			got := w.expect(p, 0)
			if mustSay(t, got, "6 runs: 6 ran"); strings.Count(got, "submitted") != 1 {
				t.Error(got)
			}
			w.matchesUndisturbed()
		})
	}
}

func TestAJobHasTheCoordinatorsEnvironment(t *testing.T) {
	t.Parallel()
	w := onCluster(t, `experiments: a: {problem: simulator: command: ["fakesim"], optimizer: {total_steps: 1000, effort: 0.01}, score: steps: 1000}`)
	w.env = append(w.env, "SBATCH_EXPORT=NONE", "SBATCH_WAIT=1")
	mustSay(t, w.expect(w.start(onSlurm...), 0), "1 runs: 1 ran")
}

func TestAWorkerKeepsToItsJobsMemory(t *testing.T) {
	t.Parallel()
	w := onCluster(t, `experiments: a: {problem: builtin: "pentagon", controller: {istates: 400, spread: 1}, optimizer: evaluations: 1}`)
	mustSay(t, w.expect(w.start(append(onSlurm, "--memory", "200M")...), 1), "the memory of this Slurm job is 209.7 MB")
}

// stopDaemon kills the controller or a node's daemon. It is started again when the test ends, if not before.
func stopDaemon(t *testing.T, name string, signal syscall.Signal, command ...string) (start func()) {
	t.Helper()
	pid := strings.TrimSpace(string(must(os.ReadFile(filepath.Join(os.Getenv("ISTATE_TEST_SLURM"), name+".pid")))))
	if err := syscall.Kill(must(strconv.Atoi(pid)), signal); err != nil {
		t.Fatal(err)
	}
	workspace{t: t}.await(name+" to stop", func() bool { return !isAlive(pid) })
	start = sync.OnceFunc(func() { slurmCommand(t, command[0], command[1:]...) })
	t.Cleanup(start)
	return start
}

// The workers are held still, so that the faults come in the middle of their work on a machine of any speed.
func TestASweepOutlivesItsControllerAndANode(t *testing.T) {
	w := onCluster(t, strings.Replace(longRun, "1500", "700", 1)+"experiments: a: seeds: 3\nslurm: task_seconds: 0.001")
	w.wrap("squeue", `$real "$@" || { touch "$notes/unanswered"; exit 1; }; exit`)
	noting := w.script("noting", `echo $$ >"$notes/$SLURMD_NODENAME"; exec istate "$@"`)
	p := w.start(append(onSlurm, "--set", "slurm.program="+noting)...)
	workers := map[string]int{}
	for _, node := range []string{"n1", "n2", "n3"} {
		w.await("a worker on "+node, func() bool {
			pid, _ := os.ReadFile(w.path("bin/" + node))
			workers[node], _ = strconv.Atoi(strings.TrimSpace(string(pid)))
			return workers[node] > 0
		})
	}
	w.running(t)
	signal := func(signal syscall.Signal, nodes ...string) {
		for _, node := range nodes {
			if err := syscall.Kill(workers[node], signal); err != nil {
				t.Fatal(err)
			}
		}
	}
	signal(syscall.SIGSTOP, "n1", "n2", "n3")

	start := stopDaemon(t, "controller", syscall.SIGTERM, "slurmctld")
	w.await("a poll to fail", func() bool { return w.has("bin/unanswered") })
	start()

	stopDaemon(t, "n2", syscall.SIGKILL, "slurmd", "-N", "n2")
	slurmCommand(t, "scontrol", "update", "NodeName=n2", "State=DOWN", "Reason=a test")
	signal(syscall.SIGKILL, "n2")
	signal(syscall.SIGCONT, "n1", "n3")
	got := w.expect(p, 0)
	mustSay(t, got, "trying again", "ended as NODE_FAIL", "3 runs: 3 ran")
	if strings.Count(got, "submitted") != 2 || w.trainings() != 3 {
		t.Errorf("%d runs were trained:\n%s", w.trainings(), got)
	}
	w.matchesUndisturbed()
}

func TestASearchThatIsOutOfTimeGoesOn(t *testing.T) {
	t.Parallel()
	w := onCluster(t, `experiments: a: {problem: builtin: "pentagon", controller: istates: 8, optimizer: {kind: "search", evaluations: 700}}`)
	// Slurm looks at time limits twice a minute, so the first try is held still until then.
	noting := w.script("noting", `echo $$ >"$notes/pid"; exec istate "$@"`)
	p := w.start(append(onSlurm, "--time", "10", "--set", "slurm.program="+noting)...)
	job := w.running(t)
	slurmCommand(t, "sh", "-c", `kill -STOP $(cat "$0")`, w.path("bin/pid"))
	slurmCommand(t, "scontrol", "update", "JobId="+job, "EndTime=now+1")
	mustSay(t, w.expect(p, 0), "ended as TIMEOUT", "1 runs: 1 ran")
	// The record has the time of the second try, and the curve that of both.
	store := must(artifacts.Open(t.Context(), w.path(".istate")))
	records := slices.DeleteFunc(must(store.Records()), func(r *artifacts.Record) bool { return r.Kind != "optimise" })
	times := must(readArrow(w.path("results/curves.arrow")))
	if both := times.Column("seconds").At(times.Rows() - 1).Number; store.Close() != nil || both <= records[0].Took.Seconds() {
		t.Errorf("it began again: the second try took %v, and both %v s", records[0].Took, both)
	}
	w.matchesUndisturbed()
}
