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
	fenced = regexp.MustCompile("(?ms)^```(cue|sh|python|pomdp|output)\n(.*?)^```$")
	named  = regexp.MustCompile(`^(?://|#) (\S+)\n`)
	linked = regexp.MustCompile(`\]\(([^)#:]+)[)#]`)
)

// TestDocs follows each page in a folder of its own. A cue, pomdp or python block names its file on its first
// line, and is written there. An sh block is run, and an output block is part of what the last one printed.
// A bash block is for what needs a clone or a cluster, and is left to .ci/run.
func TestDocs(t *testing.T) {
	docs := must(filepath.Abs("../../docs"))
	for _, page := range append(must(filepath.Glob(docs+"/*.md")), docs+"/../README.md") {
		t.Run(filepath.Base(page), func(t *testing.T) {
			text, w := string(must(os.ReadFile(page))), workspace{t: t, dir: t.TempDir(), program: "sh"}
			for _, link := range linked.FindAllStringSubmatch(text, -1) {
				if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
					t.Error(err)
				}
			}
			if err := os.Symlink(docs, w.path("docs")); err != nil {
				t.Fatal(err)
			}
			follow(t, w, text)
		})
	}
}

func follow(t *testing.T, w workspace, page string) {
	t.Helper()
	printed := ""
	for _, block := range fenced.FindAllStringSubmatch(page, -1) {
		language, content := block[1], block[2]
		switch name := named.FindStringSubmatch(content); {
		case language == "sh":
			if strings.Contains(content, "python3") {
				needs(t, "python3")
			}
			printed = w.expect(w.start("-ec", content), 0)
		case language == "output":
			mustSay(t, printed, content)
		case name == nil:
			t.Fatalf("this block names no file:\n%s", content)
		case language == "python":
			needs(t, "python3")
			w.write(name[1], content)
		default:
			w.write(name[1], content)
			isRun := strings.Contains(page, "istate run "+name[1]) || strings.Contains(page, "istate run .\n")
			if language == "cue" && !isRun {
				w.expect(w.start("-ec", `istate plan "$0"`, name[1]), 0)
			}
		}
	}
}
