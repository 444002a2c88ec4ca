//go:build unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"
)

// trivial has so many runs, each of which draws, stores and scores a tiny controller of its own.
func trivial(runs int) string {
	return fmt.Sprintf(`experiments: a: {
		problem: tables: {states: ["s"], actions: ["a", "b"], observations: ["y"], transitions: "*": [[1]], sensors: "*": [[1]], rewards: a: [1]}
		controller: spread: 1
		optimizer: kind: "none"
		seeds: %d
	}
	tables: t: columns: mean: "mean(eta)"`, runs)
}

func (w workspace) seconds(arguments ...string) float64 {
	w.t.Helper()
	began := time.Now()
	w.expect(w.start(arguments...), 0)
	return time.Since(began).Seconds()
}

// BenchmarkOverhead times, on one core, sweeps whose runs do almost nothing, and Snakemake on as many jobs.
func BenchmarkOverhead(b *testing.B) {
	program := newWorkspace(b, "").build("istate").program
	b.Setenv("GOMAXPROCS", "1")
	snakemake := func(jobs int, upToDate bool) float64 {
		w := newWorkspace(b, "")
		w.program = "snakemake"
		w.write("Snakefile", fmt.Sprintf("rule all:\n  input: expand('out/{i}', i=range(%d))\nrule one:\n  output: 'out/{i}'\n  shell: 'echo {wildcards.i} > {output}'\n", jobs))
		for i := 0; upToDate && i < jobs; i++ {
			w.write(fmt.Sprint("out/", i), "")
		}
		return w.seconds("--cores", "1", "--quiet")
	}
	_, absent := exec.LookPath("snakemake")
	if absent != nil {
		fmt.Fprintln(os.Stderr, "snakemake is not installed, so there are no ratios")
	}
	for _, runs := range []int{1000, 10_000, 100_000} {
		b.Run(fmt.Sprint(runs), func(b *testing.B) {
			w := newWorkspace(b, trivial(runs))
			w.program = program
			run := func() float64 { return w.seconds("run", "spec.cue", "--jobs", "1") }
			first, again := run(), min(run(), run())
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(first, "s-first")
			b.ReportMetric(again, "s-up-to-date")
			if absent == nil && runs <= 10_000 {
				theirs, ours := snakemake(runs, runs > 1000), map[bool]float64{false: first, true: again}[runs > 1000]
				b.ReportMetric(theirs, "s-snakemake")
				b.ReportMetric(theirs/ours, "x-snakemake")
			}
		})
	}
}

// BenchmarkCluster times the same sweeps through Slurm, in so many tasks, and without it. The cluster must allow arrays of that size.
func BenchmarkCluster(b *testing.B) {
	if os.Getenv("ISTATE_TEST_SLURM") == "" {
		b.Skip("as root, run make bench-cluster")
	}
	program := newWorkspace(b, "").build("istate").program
	for _, c := range []struct{ runs, tasks int }{{1, 1}, {10_000, 1}, {10_000, 100}, {100_000, 100}, {10_000, 1000}} {
		b.Run(fmt.Sprintf("%d-runs/%d-tasks", c.runs, c.tasks), func(b *testing.B) {
			w := newWorkspace(b, trivial(c.runs)+fmt.Sprintf("\nslurm: {tasks: %d, task_seconds: 1e-6}", c.tasks))
			w.program = program
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(w.seconds("run", "spec.cue", "--cache", "local", "--out", "local-results"), "s-local")
			began, p := time.Now(), w.start(onSlurm...)
			mustSay(b, w.expect(p, 0), fmt.Sprintf("in %d tasks", c.tasks))
			b.ReportMetric(time.Since(began).Seconds(), "s-slurm")
			b.ReportMetric((p.ProcessState.UserTime() + p.ProcessState.SystemTime()).Seconds(), "s-coordinator")
			b.ReportMetric(float64(p.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)/1000, "MB-coordinator")
		})
	}
}
