//go:build unix

package slurm

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// fake puts a shell script on the PATH in place of one of Slurm's commands.
func fake(t *testing.T, name, script string) {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+script+"\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
}

func newSite(t *testing.T) *site { return &site{cache: t.TempDir()} }

func TestPackingIsNearTheBestPossible(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		var units []*unit
		var total, longest time.Duration
		for range 1 + random.IntN(40) {
			u := &unit{Unit: pipeline.Unit{Cost: time.Duration(1+random.IntN(100)) * time.Second}}
			units = append(units, u)
			total += u.Cost
			longest = max(longest, u.Cost)
		}
		limit := 1 + random.IntN(10)
		tasks := pack(units, time.Minute, limit)
		var packed time.Duration
		for _, task := range tasks {
			var load time.Duration
			for _, u := range task {
				load += u.Cost
			}
			// No packing can do better than the mean, and a greedy one is within a unit of it.
			if load == 0 || load > total/time.Duration(len(tasks))+longest {
				t.Fatalf("a task of %v, among %d that share %v", load, len(tasks), total)
			}
			packed += load
		}
		if len(tasks) > limit || packed != total || len(slices.Concat(tasks...)) != len(units) {
			t.Fatalf("%d tasks hold %v of %v, with a limit of %d", len(tasks), packed, total, limit)
		}
	}
}

func TestArrayLimit(t *testing.T) {
	for config, want := range map[string]int{
		"MaxJobCount = 10000": 1001, "MaxArraySize    = 50001": 50001, "MaxArraySize = 0": 0,
		"MaxArraySize = 1001\nSchedulerParameters = bf_continue,max_array_tasks=200": 200,
	} {
		fake(t, "scontrol", "echo "+quote(config))
		if got, err := newSite(t).arrayLimit(t.Context(), ""); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q gives %d and %v, want %d", config, got, err, want)
		}
	}
	fake(t, "scontrol", `[ "$1" = --clusters=small ] && echo MaxArraySize = 7 || echo MaxArraySize = 70`)
	if got := must(newSite(t).arrayLimit(t.Context(), "large,small")); got != 7 {
		t.Errorf("two clusters have a limit of %d", got)
	}
	fake(t, "scontrol", `[ "$1" = --clusters=far ] && echo MaxArraySize = 5000 || echo MaxArraySize = 4`)
	if got := must(newSite(t).arrayLimit(t.Context(), "far")); got != 4 {
		t.Errorf("from a login node with a limit of 4, it is %d", got)
	}
}

func TestTheClustersThatAreAskedFor(t *testing.T) {
	t.Setenv("SLURM_CLUSTERS", "")
	t.Setenv("SBATCH_CLUSTERS", "usual")
	for option, want := range map[string]string{"--qos=long": "usual", "--clusters=a,b": "a,b", "--cluster=a": "a", "-Ma": "a", "--cluster-constraint=x": "usual"} {
		if got := clustersAsked([]string{option}); got != want {
			t.Errorf("%s gives %q, want %q", option, got, want)
		}
	}
}

func TestAJobIsLookedForWhereItWent(t *testing.T) {
	fake(t, "scontrol", "echo 'ClusterName             = here'")
	fake(t, "squeue", `printf %s "$*"`)
	for at, want := range map[place]string{
		{Home: "here", User: "7"}:    "--user=7",
		{Home: "there", User: "7"}:   "--clusters=there --user=7",
		{Clusters: "far", User: "8"}: "--clusters=far --user=8",
	} {
		if got := must(newSite(t).askAbout(t.Context(), at, "squeue")); got != want {
			t.Errorf("%+v gives %q, want %q", at, got, want)
		}
	}
}

func TestQueueReadsEachTask(t *testing.T) {
	t.Setenv("SQUEUE_PARTITION", "elsewhere")
	fake(t, "squeue", `[ -n "$SQUEUE_PARTITION" ] || printf '%s\n' 'CLUSTER: far' 'istate-a 9 0 RUNNING None' 'istate-a 8 0 COMPLETED None' \
		'istate-a 8 1 PENDING ReqNodeNotAvail, Reserved for maintenance' 'istate-b 3 N/A RUNNING None'`)
	a, b := &batch{dir: "a"}, &batch{dir: "b"}
	found := must(newSite(t).list(t.Context(), []*batch{a, b}))
	want := map[int]taskState{0: {"RUNNING", "None"}, 1: {"PENDING", "ReqNodeNotAvail, Reserved for maintenance"}}
	if !maps.Equal(found[a].tasks, want) || !slices.Equal(found[a].jobs, []int{8, 9}) || found[a].allEnded() || !found[b].allEnded() {
		t.Errorf("got %v and %v", found[a], found[b])
	}
}

// The script is run by a real shell, as a node would run it.
func TestTheScriptKeepsItsWordsWhole(t *testing.T) {
	const awkward = `it's "a" $HOME; \x %j *`
	b := &batch{dir: filepath.Join(t.TempDir(), awkward)}
	if err := artifacts.WriteFile(b.path(1, taskSuffix), nil); err != nil {
		t.Fatal(err)
	}
	t.Setenv("SLURM_ARRAY_TASK_ID", "1")
	must(command(t.Context(), (&Executor{Worker: []string{"printf", `%s\n`, awkward}}).script(b), "sh"))
	if log, _ := b.log(1); log != awkward+"\n"+b.dir+"/1" {
		t.Errorf("it logged %q", log)
	}
}

func openStore(t *testing.T) *artifacts.Store {
	t.Helper()
	store := must(artifacts.Open(t.Context(), t.TempDir()))
	t.Cleanup(func() { _ = store.Close() })
	return store
}

func TestAWorkerReportsFailuresAndRefusesOtherCode(t *testing.T) {
	good, bad := &unit{Unit: pipeline.Unit{Key: artifacts.Key{1}}}, &unit{Unit: pipeline.Unit{Key: artifacts.Key{2}}}
	b := must((&Executor{Store: openStore(t), Fingerprint: "ours"}).write([][]*unit{{good, bad}}, place{}))
	served := 0
	serve := func(context.Context, []pipeline.Unit) ([]error, error) {
		served++
		return []error{nil, errors.New("no")}, nil
	}
	if err := Work(t.Context(), b.path(0, ""), "theirs", serve); err == nil || served > 0 || !strings.Contains(b.done(0).Refusal, "theirs") {
		t.Errorf("another build served %d times, and gave %v", served, err)
	}
	if err := Work(t.Context(), b.path(0, ""), "ours", serve); err != nil || !maps.Equal(b.done(0).Failures, map[string]string{bad.Key.String(): "no"}) {
		t.Errorf("the worker said %+v, and gave %v", b.done(0), err)
	}
}

func TestOnlyOneCopyOfATaskWorks(t *testing.T) {
	task := filepath.Join(t.TempDir(), "0")
	if first, copied, requeued := must(claim(task, "8")), must(claim(task, "9")), must(claim(task, "8")); !first || copied || !requeued {
		t.Errorf("the first has it: %v; its copy: %v; the first again: %v", first, copied, requeued)
	}
}

func TestAWorkerWaitsForItsInputs(t *testing.T) {
	quicken(t)
	store, input := openStore(t), []byte("a model")
	u := &unit{Unit: pipeline.Unit{Blobs: []artifacts.Digest{artifacts.Hash(input)}}}
	b := must((&Executor{Store: store}).write([][]*unit{{u}}, place{}))
	time.AfterFunc(10*shortestPoll, func() { must(store.Put(input)) })
	serve := func(context.Context, []pipeline.Unit) ([]error, error) {
		_, err := store.Get(u.Blobs[0])
		return nil, err
	}
	if err := (Worker{Store: store, Serve: serve}).Do(t.Context(), b.path(0, "")); err != nil {
		t.Error(err)
	}
}

func quicken(t *testing.T) {
	shortest, longest, slowest := shortestPoll, longestPoll, slowestArrival
	t.Cleanup(func() { shortestPoll, longestPoll, slowestArrival = shortest, longest, slowest })
	shortestPoll, longestPoll, slowestArrival = 2*time.Millisecond, 10*time.Millisecond, 20*time.Millisecond
}

// A stage is an executor of one unit, with scripts for all of Slurm. They note their calls in $CALLS, and no task ever starts.
type stage struct {
	*Executor
	calls string
}

func newStage(t *testing.T, sbatch, squeue string) stage {
	quicken(t)
	s := stage{
		Executor: &Executor{Store: openStore(t), CPUs: 1, TaskTime: time.Minute, MaxTasks: 1, Lateness: 50 * time.Millisecond, Notify: func(string) {}},
		calls:    filepath.Join(t.TempDir(), "calls"),
	}
	t.Setenv("CALLS", s.calls)
	const findName = `for word; do case $word in --name=*) name=${word#*=};; esac; done; `
	for name, script := range map[string]string{"sbatch": sbatch, "squeue": findName + squeue, "scontrol": "", "scancel": ""} {
		fake(t, name, `echo `+name+` >>"$CALLS"; `+script)
	}
	return s
}

func (s stage) execute(ctx context.Context) (ofUnit, err error) {
	err = s.Execute(ctx, []pipeline.Unit{{}}, func(_ int, _ *artifacts.Record, err error) { ofUnit = err })
	return ofUnit, err
}

func (s stage) count(name string) int { return strings.Count(string(must(os.ReadFile(s.calls))), name) }

func TestATaskThatKeepsDyingIsTriedOnlySoOften(t *testing.T) {
	s := newStage(t, "echo 8", `echo "$name 8 0 NODE_FAIL None"`)
	s.Retries = 2
	if failure, err := s.execute(t.Context()); err != nil || s.count("sbatch") != 3 || failure == nil || !strings.Contains(failure.Error(), "NODE_FAIL") {
		t.Errorf("%d tries ended with %v and %v", s.count("sbatch"), failure, err)
	}
}

func TestAnOutageThatLastsLeavesTheJobsRunning(t *testing.T) {
	s := newStage(t, "echo 8", "echo Unable to contact slurm controller >&2; exit 1")
	s.Patience = 100 * time.Millisecond
	_, err := s.execute(t.Context())
	if !errors.Is(err, ErrLeftRunning) || s.count("sbatch") != 1 || s.count("scancel") != 0 || len(Arrays(s.Store.Dir())) != 1 {
		t.Errorf("it ended with %v, after\n%s", err, must(os.ReadFile(s.calls)))
	}
}

// These are Slurm's own words, from proc_args.c and slurm_errno.c.
const (
	unreachable = `echo "error: 'far' can't be reached now, or it is an invalid entry for --cluster." >&2; exit 1`
	rateLimited = `echo "error: Batch job submission failed: Rate limit exceeded, please retry later" >&2; exit 1`
)

// failingAtFirst returns a script that fails more often than a refusal is tried, and then succeeds.
func failingAtFirst(name, failure, success string) string {
	return fmt.Sprintf(`if [ "$(grep -c %s "$CALLS")" -le %d ]; then %s; fi; %s`, name, 2*mostRefusals, failure, success)
}

func TestAnOutageOfAClusterThatHasAnsweredIsWaitedOut(t *testing.T) {
	for _, failure := range []string{unreachable, rateLimited} {
		s := newStage(t, failingAtFirst("sbatch", failure, "echo '8;far'"), "")
		s.Options, s.Detach = []string{"--clusters=far"}, true
		if _, err := s.execute(t.Context()); !errors.Is(err, ErrDetached) {
			t.Errorf("%s ended with %v", failure, err)
		}
	}
}

func TestOnlyAClusterThatHasAnsweredBeforeIsWaitedFor(t *testing.T) {
	s := newStage(t, "echo '8;far'", "")
	s.Options, s.Detach, s.Patience = []string{"--clusters=far"}, true, 100*time.Millisecond
	const away = `[ "$1" != --clusters=far ] || { ` + unreachable + `; }`
	fake(t, "scontrol", away)
	if _, err := s.execute(t.Context()); err == nil || strings.Contains(err.Error(), "no answer") {
		t.Errorf("a name that may be misspelt gave %v", err)
	}

	fake(t, "scontrol", "")
	if _, err := s.execute(t.Context()); !errors.Is(err, ErrDetached) {
		t.Fatal(err)
	}
	batchesIn(s.Store.Dir())[0].remove()
	fake(t, "scontrol", away)
	if _, err := s.execute(t.Context()); err == nil || !strings.Contains(err.Error(), "no answer from Slurm") {
		t.Errorf("a cluster that answered an earlier command gave %v", err)
	}
}

func TestNoWaitThatMayLastIsSilent(t *testing.T) {
	for state, want := range map[string]string{
		"RESV_DEL_HOLD ReservationDeleted": "reservation was deleted", "REQUEUE_HOLD None": "scontrol release", "SPECIAL_EXIT None": "scontrol release",
		"PENDING JobHeldAdmin": "scontrol release", "PENDING PartitionDown": "PartitionDown", "STOPPED None": "STOPPED", "NOT_YET_INVENTED None": "NOT_YET_INVENTED",
		"RUNNING None": "", "PENDING Priority": "",
	} {
		s := newStage(t, "echo 8", failingAtFirst("squeue", `echo "$name 8 0 `+state+`"; exit`, `echo "$name 8 0 FAILED None"`))
		told := ""
		s.Notify = func(message string) {
			if strings.HasPrefix(message, "tasks are") {
				told += message
			}
		}
		if _, err := s.execute(t.Context()); err != nil || !strings.Contains(told, want) || (told == "") != (want == "") {
			t.Errorf("%s was told as %q, and gave %v", state, told, err)
		}
	}
}

func TestARefusalLeavesNothing(t *testing.T) {
	s := newStage(t, "echo invalid partition specified >&2; exit 1", "")
	_, err := s.execute(t.Context())
	if err == nil || errors.Is(err, ErrLeftRunning) || s.count("sbatch") != mostRefusals || len(Arrays(s.Store.Dir())) != 0 {
		t.Errorf("it ended with %v, after\n%s", err, must(os.ReadFile(s.calls)))
	}
}

func TestJobsThatCannotBeCancelledAreFoundAgain(t *testing.T) {
	s := newStage(t, "echo '8;far'", `echo "$name 8 0 PENDING None"`)
	fake(t, "scancel", "exit 1")
	ctx, interrupt := context.WithCancel(t.Context())
	s.Notify = func(string) { interrupt() }
	if _, err := s.execute(ctx); !errors.Is(err, ErrNotCancelled) || !strings.Contains(err.Error(), "--clusters='far'") {
		t.Errorf("it ended with %v", err)
	}
	s.Detach = true
	if _, err := s.execute(t.Context()); !errors.Is(err, ErrDetached) || s.count("sbatch") != 1 {
		t.Errorf("it ended with %v, after %d submissions", err, s.count("sbatch"))
	}
}

func TestABatchHoldsTheCacheOnlyWhileItsJobLives(t *testing.T) {
	s := newStage(t, "echo 8", `echo "$name 8 0 $STATE None"`)
	s.Detach, s.Lateness = true, time.Nanosecond
	if _, err := s.execute(t.Context()); !errors.Is(err, ErrDetached) {
		t.Fatal(err)
	}
	must(s.Store.Submit("never written", artifacts.Needs{}))
	for i, state := range []string{"PENDING", "CANCELLED"} {
		t.Setenv("STATE", state)
		s.Tidy()
		if got := must(s.Store.Collect(artifacts.Collection{DryRun: true})).Submitted; got != 1-i {
			t.Errorf("%d hold it when %s", got, state)
		}
	}
}
