//go:build windows

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// removeTree stands in for os.RemoveAll, which needs a call that Debian 12's Wine lacks. Once a folder is gone, that has nothing to fail at.
func removeTree(path string) {
	entries, _ := os.ReadDir(path) // A file has none.
	for _, entry := range entries {
		removeTree(filepath.Join(path, entry.Name()))
	}
	_ = os.Remove(path)
}

func init() {
	afterTests = func() { removeTree(filepath.Dir(filepath.Dir(must(exec.LookPath("fakesim"))))) }
}

func onWindows(t *testing.T, spec string) workspace {
	t.Helper()
	w := newWorkspace(t, spec)
	t.Cleanup(func() { removeTree(w.dir) })
	return w
}

func TestWindowsResumesAfterAKill(t *testing.T) {
	w := onWindows(t, sweepOf(1)+"\n"+`experiments: long: {
		problem: builtin: "pentagon"
		estimator: {kind: "istate", steps: 1e6}
		optimizer: {kind: "adam", evaluations: 600}
	}`)
	killed := w.start("run", "spec.cue")
	w.await("a checkpoint, and the other runs as query sees them", func() bool {
		query := w.start("query", "--column", "n=count(true)", "--format", "csv")
		return query.Wait() == nil && strings.Contains(query.stdout.String(), "\n3,") && len(w.glob(".istate/checkpoints/*")) > 0
	})
	mustSay(t, w.expect(w.start("status"), 0), "optimise long")
	mustSay(t, w.expect(w.start("cache", "gc"), 1), "another istate is using")
	if err := killed.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	_ = killed.Wait() // It was killed.
	mustSay(t, w.expect(w.start("status"), 0), "Nothing is running")
	if got := w.count(0, "run"); got.Cached != 3 || got.Ran != 1 {
		t.Errorf("got %+v", got)
	}
	w.matchesUndisturbed()
}

// Go opens a file as a spreadsheet does: others may read it, but not replace it.
func TestWindowsWaitsForAFileThatIsOpen(t *testing.T) {
	w := onWindows(t, sweepOf(1))
	w.count(0, "run")
	held := must(os.Open(w.path("results/runs.csv")))
	w.write("spec.cue", sweepOf(2))
	mustSay(t, w.expect(w.start("run", "spec.cue"), 1), `results\runs.csv`, "another program has it open")

	p := w.start("run", "spec.cue")
	time.AfterFunc(3*time.Second, func() { held.Close() })
	mustSay(t, w.expect(p, 0), "6 cached")
	w.matchesUndisturbed()
	if kept := w.glob("results/kept/*/*"); len(kept) > 0 {
		t.Errorf("istate's own files were set aside: %v", kept)
	}
}

func TestWindowsCommands(t *testing.T) {
	w := onWindows(t, `experiments: a: {
			problem: simulator: {command: ["fakesim", "-pay", "in/pay.txt"], inputs: ["in/pay.txt"]}
			optimizer: {total_steps: 1e4, effort: 0.02}, score: steps: 1e4
		}
		steps: exported: {command: ["istate", "model", "pentagon", "--export", "p.POMDP"], outputs: ["p.POMDP"]}`)
	w.write("in/pay.txt", "2.5\r\n")
	w.write(`a model\tiger.POMDP`, strings.ReplaceAll(string(must(os.ReadFile("testdata/format1/tiger.POMDP"))), "\n", "\r\n"))
	for _, c := range []struct{ arguments, want string }{
		{"init", "experiment.cue"},
		{"run|experiment.cue|--set|seeds=1|--set|optimizer.evaluations=5", "5 ran"},
		{"query|--by|istates|--column|n=count(true)|--format|csv", "10,2,2"},
		{"verify", " 0 differences"},
		{"run|spec.cue|--out|learnt", "1 ran"},
		{"query|--out|learnt|--column|best=max(eta)", "2.5"},
		{`solve|a model\tiger.POMDP|--evaluations|100|--out|solved`, "19.371"},
		{`eval|a model\tiger.POMDP|solved\controllers\tiger.json`, "19.371"},
		{"cache|export|runs.zip", "Exported"},
		{"cache|gc|--max-size|0", "Removed"},
		{"cache|import|runs.zip", "Imported"},
		{"cache|check", "0 problems"},
		{"plan", "5 cached"},
	} {
		mustSay(t, w.expect(w.start(strings.Split(c.arguments, "|")...), 0), c.want)
	}
	w.write(".istate/index.db", strings.Repeat("damage", 9999))
	mustSay(t, w.expect(w.start("plan"), 0), "5 cached")
}
