//go:build unix

package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	fenced = regexp.MustCompile("(?ms)^```(cue|sh|python)\n(.*?)^```$")
	named  = regexp.MustCompile(`^(?://|#) (\S+)\n`)
	linked = regexp.MustCompile(`\]\(([^)#:]+)[)#]`)
)

// TestDocs follows each page in a folder of its own. A cue or python block names
// its file on its first line, and is written there; an sh block is run. A bash
// block is for what needs a clone or a cluster, and is left to .ci/run.
func TestDocs(t *testing.T) {
	docs := must(filepath.Abs("../../docs"))
	for _, page := range append(must(filepath.Glob(docs+"/*.md")), docs+"/../README.md") {
		t.Run(filepath.Base(page), func(t *testing.T) {
			text, w := string(must(os.ReadFile(page))), workspace{t, t.TempDir(), "sh"}
			if err := os.Symlink(docs, w.path("docs")); err != nil {
				t.Fatal(err)
			}
			for _, block := range fenced.FindAllStringSubmatch(text, -1) {
				if block[1] == "sh" {
					w.expect(w.start("-ec", block[2]), 0)
					continue
				}
				name := named.FindStringSubmatch(block[2])
				if name == nil {
					t.Fatalf("this block names no file:\n%s", block[2])
				}
				if w.write(name[1], block[2]); block[1] == "cue" && !strings.Contains(text, "istate run "+name[1]) {
					w.expect(w.start("-ec", `istate plan "$0"`, name[1]), 0)
				}
			}
			for _, link := range linked.FindAllStringSubmatch(text, -1) {
				if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
					t.Error(err)
				}
			}
		})
	}
}
