//go:build unix

package slurm

import (
	"context"
	"errors"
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
		if got, err := arrayLimit(); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q gives %d and %v, want %d", config, got, err, want)
		}
	}
}

func TestQueueReadsEachTask(t *testing.T) {
	t.Setenv("SQUEUE_PARTITION", "elsewhere")
	fake(t, "squeue", `[ -n "$SQUEUE_PARTITION" ] || printf 'a 0 COMPLETED None\na 1 PENDING ReqNodeNotAvail, Reserved for maintenance\nb N/A RUNNING None\n'`)
	states := must(queue([]string{"a", "b"}))
	want := map[taskID]taskState{{"a", 0}: {"COMPLETED", "None"}, {"a", 1}: {"PENDING", "ReqNodeNotAvail, Reserved for maintenance"}}
	if !maps.Equal(states, want) || !states[taskID{"a", 0}].ended() || states[taskID{"a", 1}].ended() {
		t.Errorf("got %v", states)
	}
}

// The script is run by a real shell, as a node would run it.
func TestTheScriptKeepsItsWordsWhole(t *testing.T) {
	const awkward = `it's "a" $HOME; \x %j *`
	fake(t, "sbatch", `SLURM_ARRAY_TASK_ID=1 sh && echo '42;cluster'`)
	b := &batch{dir: filepath.Join(t.TempDir(), awkward), Tasks: make([][]entry, 2)}
	if err := os.Mkdir(b.dir, 0o777); err != nil {
		t.Fatal(err)
	}
	id := must((&Executor{Worker: []string{"printf", `%s\n`, awkward}}).submit(b))
	if log, _ := b.log(1); id != "42" || log != awkward+"\n"+b.dir+"/1" {
		t.Errorf("job %s logged %q", id, log)
	}
}

func TestAWorkerReportsFailuresAndRefusesOtherCode(t *testing.T) {
	store := must(artifacts.Open(t.Context(), t.TempDir()))
	defer func() { _ = store.Close() }()
	good, bad := &unit{Unit: pipeline.Unit{Key: artifacts.Key{1}}}, &unit{Unit: pipeline.Unit{Key: artifacts.Key{2}}}
	b := must((&Executor{Store: store, Fingerprint: "ours"}).write([][]*unit{{good, bad}}))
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

func TestATaskThatKeepsDyingIsTriedOnlySoOften(t *testing.T) {
	u := &unit{}
	var failure error
	s := &session{Executor: &Executor{Retries: 2, Notify: func(string) {}}, report: func(_ int, _ *artifacts.Record, err error) { failure = err }}
	b := &batch{dir: t.TempDir(), Tasks: [][]entry{{{}}}}
	tries := 0
	for ; !u.settled && tries < 10; tries++ {
		s.retry(b, 0, []*unit{u}, taskState{state: "NODE_FAIL"})
	}
	if tries != 3 || failure == nil || !strings.Contains(failure.Error(), "NODE_FAIL") {
		t.Errorf("%d tries ended with %v", tries, failure)
	}
}
