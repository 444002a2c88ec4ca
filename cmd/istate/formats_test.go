//go:build unix

package main

import (
	"os"
	"testing"
)

// TestStoredFormatsStillOpen reads what each format version wrote. These files
// must never be regenerated: a new format gets a new folder beside them.
func TestStoredFormatsStillOpen(t *testing.T) {
	w := workspace{t: t, dir: t.TempDir(), program: "istate"}
	if err := os.CopyFS(w.dir, os.DirFS("testdata/format1")); err != nil {
		t.Fatal(err)
	}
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
