//go:build unix

package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// copyOfSample returns a workspace with the files that a release left in a folder of testdata.
func copyOfSample(t *testing.T, name string) workspace {
	t.Helper()
	w := workspace{t: t, dir: t.TempDir(), program: "istate", env: []string{"ISTATE_CACHE=cache"}}
	if err := os.CopyFS(w.dir, os.DirFS(filepath.Join("testdata", name))); err != nil {
		t.Fatal(err)
	}
	return w
}

// TestStoredFormatsStillOpen reads what each format version wrote. These files
// must never be regenerated: a new format gets a new folder beside them.
func TestStoredFormatsStillOpen(t *testing.T) {
	w := copyOfSample(t, "format1")
	for _, c := range []struct {
		arguments []string
		want      string
	}{
		{[]string{"cache", "check", "--cache", "cache"}, "0 problems"},
		{[]string{"cache", "--json", "--cache", "cache"}, `"kind":"optimise","records":3`},
		{[]string{"cache", "import", "runs.zip", "--cache", "imported"}, "Imported 6 records"},
		{[]string{"query", "--by", "estimator", "--column", "ok=all(eta < 0)", "--format", "csv"}, "gamp,true,1,0\nexp,true,1,0\nbelief,true,1,0"},
		{[]string{"query", "curves", "--column", "last=max(evaluations)", "--format", "csv"}, "\n4,3,0"},
		{[]string{"query", "t", "--trace", "1", "--select", "estimator"}, "exp"},
		{[]string{"plan", "--cache", "cache"}, "3 runs: "}, // It finds the spec through the manifest.
		{[]string{"eval", "tiger.POMDP", "results/controllers/a.cell0.seed0.json"}, "exact"},
		{[]string{"eval", "tiger.POMDP", "results/controllers/a.cell1.seed0.json"}, "simulated"},
		{[]string{"eval", "tiger.POMDP", "results/controllers/a.cell2.seed0.json"}, "simulated"},
		{[]string{"eval", "factory", "team.json"}, "0.0652"},
	} {
		mustSay(t, w.expect(w.start(c.arguments...), 0), c.want)
	}
	// With no ledger, the manifest says which files are istate's.
	w.expect(w.start("run", "spec.cue", "--cache", "cache"), 0)
	if kept := w.glob("results/kept/*/*"); len(kept) > 0 {
		t.Errorf("the release's own files were set aside: %v", kept)
	}
}

// TestTheSecondReleasesFilesStillOpen reads what that release added: a ledger, logs with a bound, the records
// of generators and simulators, the results of solve, and a job array that is queued. These too must never be regenerated.
func TestTheSecondReleasesFilesStillOpen(t *testing.T) {
	w := copyOfSample(t, "release2")
	for _, c := range []struct{ arguments, want string }{
		{"cache check", "0 problems"},
		{"cache", "greet"},
		{"cache import runs.zip --cache imported", "Imported "},
		{"query --where experiment=='searched' --column bounded=all(upper_bound>=eta) --format csv", "true,1"},
		{"status", "1 runs, and 0 of its 1 tasks have finished"},
		{"cache gc --max-size 0 --dry-run --json", `"submitted":1`},
		{"eval tiger.POMDP solved/controllers/tiger.json", "19.371"},
		{"eval tiger.POMDP solved/controllers/tiger.pg", "19.371"},
		{"eval mdp.POMDP results/controllers/generated.cell0.seed0.json", "exact"},
	} {
		mustSay(t, w.expect(w.start(strings.Fields(c.arguments)...), 0), c.want)
	}
	w.expect(w.start("run", "spec.cue"), 0)
	if kept := w.glob("results/kept/*/*"); len(kept) > 0 {
		t.Errorf("the release's own files were set aside: %v", kept)
	}
}

// TestTheRestOfTheSecondReleasesFilesStillOpen reads what the sample above lacks: the checkpoints and the notice of a killed
// run, a job array that has finished, a gradient's record, tables, figures, a step's output, the results of learn, a model
// that was exported with its mark, and a simulator that speaks protocol 1. These too must never be regenerated.
func TestTheRestOfTheSecondReleasesFilesStillOpen(t *testing.T) {
	needs(t, "python3")
	w := copyOfSample(t, "release2-more")
	for _, c := range []struct{ arguments, want string }{
		{"cache check", "0 problems"},
		{"cache", "3 checkpoints"},
		{"cache --json", `"kind":"gradient","records":1`},
		{"status", "1 runs, and 1 of its 1 tasks have finished"},
		{"query t --select verdict,guess_mean --format csv", "lower,-600"},
		{"query --column measured=all(variance>0.0) --format csv", "true,1"},
		{"model seen.POMDP --json", `"observations":3,`},
		{"eval learnt/controllers/tiger.json --steps 1000 -- python3 tiger.py", "simulated steps"},
	} {
		mustSay(t, w.expect(w.start(strings.Fields(c.arguments)...), 0), c.want)
	}
	if notices := w.glob("cache/status/*"); len(notices) > 0 {
		t.Errorf("the notice of a process that was killed is still there: %v", notices)
	}
	w.expect(w.start("run", "spec.cue"), 0)
	if kept := w.glob("results/kept/*/*"); len(kept) > 0 {
		t.Errorf("the release's own files were set aside: %v", kept)
	}

	learnt := string(must(os.ReadFile(w.path("learnt/controllers/tiger.json"))))
	w.expect(w.start("learn", "--steps", "2e3", "--out", "learnt", "--", "python3", "tiger.py"), 0)
	if !slices.Contains(contentsUnder(w.path("learnt/kept")), learnt) {
		t.Error("the controller that the release learnt is gone")
	}
}
