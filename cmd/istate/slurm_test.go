//go:build unix

package main

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/istate/istate/stages"
)

// onCluster returns a workspace whose path is awkward for a shell and for sbatch.
func onCluster(t *testing.T, spec string) workspace {
	t.Helper()
	if os.Getenv("ISTATE_TEST_SLURM") == "" {
		lacks(t, "this needs Slurm daemons of its own; as root, run .ci/with-slurm make test")
	}
	w := newWorkspace(t, "")
	w.dir = w.path(`it's a "dir" $HOME %j \x`)
	w.write("spec.cue", spec)
	return w
}

func slurmCommand(t *testing.T, name string, arguments ...string) []string {
	t.Helper()
	output, err := exec.Command(name, arguments...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v: %s", name, err, output)
	}
	return strings.Fields(string(output))
}

func stateOf(t *testing.T, job string) string {
	t.Helper()
	return slurmCommand(t, "squeue", "--noheader", "--states=all", "--format=%T", "--jobs="+job)[0]
}

// running waits for a task of ours to have saved a checkpoint, and returns its job.
func (w workspace) running(t *testing.T, except ...string) (job string) {
	t.Helper()
	w.await("a running task", func() bool {
		batches, _ := os.ReadDir(w.path(".istate/slurm"))
		checkpoints, _ := os.ReadDir(w.path(".istate/checkpoints"))
		for _, batch := range batches {
			for _, job = range slurmCommand(t, "squeue", "--noheader", "--states=RUNNING", "--format=%i", "--name=istate-"+batch.Name()) {
				if len(checkpoints) > 0 && !slices.Contains(except, job) {
					return true
				}
			}
		}
		return false
	})
	return job
}

var onSlurm = []string{"run", "spec.cue", "--executor", "slurm"}

const longRun = `experiments: a: {
	problem: builtin: "pentagon"
	estimator: {kind: "istate", steps: 1e6}
	optimizer: {kind: "adam", evaluations: 1500}
}
`

func TestSlurmGivesTheLocalResults(t *testing.T) {
	t.Parallel()
	w := onCluster(t, sweepOf(4)+`
		experiments: file: problem: file: "m.POMDP"
		experiments: warm: {problem: builtin: "pentagon", controller: from: "a", gradient: {}}
		slurm: {task_seconds: 0.001, partition: "p"}`)
	w.write("m.POMDP", "discount: 0.9 values: reward states: 2 actions: 2 observations: 1 T: * uniform O: * uniform R: 1 : * : * : * 1")
	got := w.expect(w.start(append(onSlurm, "--time", "5", "--memory", "100M", "--cpus", "2", "--account", "a")...), 0)
	mustSay(t, got, "13 runs in 4 tasks", "1 runs in 1 tasks", "14 runs: 14 ran") // 4 is this cluster's array limit.
	if strings.Count(got, "submitted") != 2 || w.count(0, "run").Cached != 14 || len(must(os.ReadDir(w.path(".istate/slurm")))) > 0 {
		t.Errorf("work was repeated or left behind:\n%s", got)
	}
	w.matchesUndisturbed()
}

func TestSlurmRetriesFromCheckpoints(t *testing.T) {
	w := onCluster(t, longRun)
	p := w.start(onSlurm...)
	first := w.running(t)
	slurmCommand(t, "scancel", "--full", "--signal=KILL", first)
	w.running(t, first)
	slurmCommand(t, "sbatch", "--wait", "--partition=urgent", "--nodes=3", "--exclusive", "--output=/dev/null", "--wrap=true")
	mustSay(t, w.expect(p, 0), "ended as PREEMPTED", "1 runs: 1 ran")
	if got := strings.Count(p.stderr.String(), "submitted"); got != 3 {
		t.Errorf("%d submissions, want 3", got)
	}
	w.matchesUndisturbed()
}

func TestSlurmTimeLimit(t *testing.T) {
	t.Parallel()
	w := onCluster(t, strings.Replace(longRun, "1500", "1e6", 1)+"slurm: retries: 0")
	p := w.start(append(onSlurm, "--time", "10")...)
	slurmCommand(t, "scontrol", "update", "JobId="+w.running(t), "EndTime=now+1")
	mustSay(t, w.expect(p, 1), "ended as TIMEOUT, on try 1", "The worker's log:\nistate ")
}

func TestSlurmFailures(t *testing.T) {
	t.Parallel()
	w := onCluster(t, sweepOf(1))
	w.write("broken", "#!/bin/sh\necho no such library\nexit 3\n")
	if err := os.Chmod(w.path("broken"), 0o700); err != nil {
		t.Fatal(err)
	}
	got := w.expect(w.start(append(onSlurm, "--set", "slurm.program="+w.path("broken"), "--set", "slurm.retries=1")...), 1)
	mustSay(t, got, "ended as FAILED, on try 2", "no such library", "3 failed")
	mustSay(t, w.expect(w.start(append(onSlurm, "--partition", "absent")...), 1), "invalid partition")

	// A cell's own failure is not retried.
	got = w.expect(w.start(append(onSlurm, "--set", "controller.spread=1e308")...), 1)
	if mustSay(t, got, "3 failed", "Inf"); strings.Count(got, "submitted") != 1 {
		t.Error(got)
	}

	other := w.build("other", [3]string{"estimators/istate/istate.go", "groupChains = 64", "groupChains = 32"})
	mustSay(t, w.expect(w.start(append(onSlurm, "--set", "slurm.program="+other.program)...), 1), "the worker refuses the work")
	if got := w.count(0, "plan"); got != (stages.Counts{Total: 3, Ran: 3}) {
		t.Errorf("the other build's work was kept: %+v", got)
	}
}

func TestSlurmJobsAreTakenUpAndCancelled(t *testing.T) {
	t.Parallel()
	w := onCluster(t, strings.Replace(longRun, "1500", "1e6", 1))
	bystander := slurmCommand(t, "sbatch", "--parsable", "--job-name=istate-bystander", "--output=/dev/null", "--wrap=sleep 300")[0]
	defer slurmCommand(t, "scancel", bystander)

	killed := w.start(onSlurm...)
	job := w.running(t)
	_ = killed.Process.Kill()
	w.expect(killed, -1)
	if got := w.expect(w.start(append(onSlurm, "--detach")...), 0); !strings.Contains(got, "taking up") || strings.Contains(got, "submitted job") {
		t.Error(got)
	}

	end := func(signal os.Signal) string {
		p := w.start(onSlurm...)
		w.await("the coordinator", func() bool { return strings.Contains(w.expect(w.start("status"), 0), "0/2 tasks") })
		w.signal(p, signal)
		return w.expect(p, exitInterrupted)
	}
	if mustSay(t, end(syscall.SIGTERM), "the jobs were left running"); stateOf(t, job) != "RUNNING" {
		t.Error("SIGTERM cancelled the job")
	}
	end(os.Interrupt)
	w.await("our job to be cancelled", func() bool { return stateOf(t, job) == "CANCELLED" })
	if stateOf(t, bystander) != "RUNNING" {
		t.Error("another job was cancelled too")
	}
}

func TestSlurmDetach(t *testing.T) {
	t.Parallel()
	w := onCluster(t, sweepOf(2))
	mustSay(t, w.expect(w.start(append(onSlurm, "--detach", "--json")...), 0), "submitted job", `"detached":true`)
	if got := w.expect(w.start(onSlurm...), 0); strings.Contains(got, "submitted job") {
		t.Error(got)
	}
	w.matchesUndisturbed()
}

func TestWithoutSlurm(t *testing.T) {
	w := newWorkspace(t, sweepOf(1))
	w.program = must(exec.LookPath("istate"))
	t.Setenv("PATH", "")
	mustSay(t, w.expect(w.start(onSlurm...), 2), "needs sbatch, squeue, scancel, scontrol on the PATH")
}

func TestSlurmRunsGeneratedAndSweptModels(t *testing.T) {
	t.Parallel()
	w := onCluster(t, `params: pay: *1 | int
		experiments: [string]: {controller: spread: 1, optimizer: evaluations: 3, sweep: grid: "params.pay": [1, 3], seeds: 2}
		experiments: printed: problem: {generate: {command: ["sh", "model.sh", "\(params.pay)"], inputs: ["model.sh"]}, horizon: 4}
		experiments: written: problem: tables: {
			states: ["a"], actions: ["rest", "work"], observations: ["o"]
			transitions: "*": [[1]], sensors: "*": [[1]], rewards: {rest: [0], work: [params.pay]}
		}`)
	w.write("model.sh", `printf 'agents: 2\ndiscount: 1\nvalues: reward\nstates: 1\nstart: 0\nactions:\n2\n2\nobservations:\n1\n1\n'
		printf 'T: * :\nidentity\nO: * :\nuniform\nR: 1 1 : * : * : * : %s\n' "$1"`)
	mustSay(t, w.expect(w.start(onSlurm...), 0), "submitted job", "8 runs: 8 ran")
	w.matchesUndisturbed()
}
