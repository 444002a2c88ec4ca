package fingerprint

import (
	"bytes"
	"io/fs"
	"os/exec"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func TestOnlyMeaningCounts(t *testing.T) {
	for _, c := range []struct {
		file, a, b string
		same       bool
	}{
		{"a.go", "x := 1 // one\n", "x  :=  1\n\n", true},
		{"a.go", `x := "// one"`, `x := "// two"`, false},
		{"a.go", "//go:build arm64\npackage a", "//go:build amd64\npackage a", false},
		{"a.s", "\tMOVQ  A, B // move\n\n/* end */\n", "MOVQ A, B\n", true},
		{"a.s", "#define A \\\n B\n", "#define A\n B\n", false},
		{"a.s", "#define A 1 +\n2\n", "#define A 1 + 2\n", false},
		{"a.s", `DATA x(SB), $"a  b"`, `DATA x(SB), $"a b"`, false},
		{"a.txt", "a  b", "a b", false},
	} {
		a, _ := essence(c.file, []byte(c.a))
		b, _ := essence(c.file, []byte(c.b))
		if bytes.Equal(a, b) != c.same {
			t.Errorf("%s: %q and %q are the same: %v", c.file, c.a, c.b, !c.same)
		}
	}
}

// A binary does not say which module needs which, so the list is checked against the go command.
func TestIndirectModulesAreAllListed(t *testing.T) {
	list := func(format string, packages ...string) []string {
		cmd := exec.CommandContext(t.Context(), "go", append([]string{"list", "-deps", "-f", format}, packages...)...)
		cmd.Dir = "../../.."
		printed, err := cmd.Output()
		if err != nil {
			t.Fatal(err)
		}
		return strings.Fields(string(printed))
	}
	imported := list("{{with .Module}}{{if .Main}}{{join $.Imports ` `}}{{end}}{{end}}", "./stages")
	for module, listed := range indirectModules {
		packages := slices.DeleteFunc(slices.Clone(imported), func(path string) bool { return !strings.HasPrefix(path, module+"/") })
		if len(packages) == 0 {
			t.Errorf("%s is listed, but not imported", module)
		}
		for _, needed := range slices.Compact(list("{{with .Module}}{{.Path}}{{end}}", packages...)) {
			if needed != module && !slices.Contains(listed, needed) {
				t.Errorf("%s uses %s, which is not listed", module, needed)
			}
		}
	}
}

func TestAPackageFromOutside(t *testing.T) {
	const whole = "package a\n\n//go:embed *.go\nvar source embed.FS\n"
	for name, c := range map[string]struct {
		source    string
		byProgram bool
	}{
		"embedded whole":             {whole, false},
		"with the standard library":  {"package a\nimport \"math\"\n" + whole, false},
		"not embedded":               {"", true},
		"only one file embedded":     {strings.Replace(whole, "*.go", "a.go", 1), true},
		"with data that is left out": {whole + "//go:embed weights.bin\nvar weights []byte\n", true},
		"with a package beside it":   {"package a\nimport \"lab/helper\"\n" + whole, true},
	} {
		fingerprint := func(program, edit string) string {
			code := &Code{Module: "istate", Build: &debug.BuildInfo{Main: debug.Module{Path: "lab"}}, HashProgram: func() string { return program }}
			var source fs.FS
			if c.source != "" {
				source = fstest.MapFS{"a.go": {Data: []byte(c.source + edit)}}
			}
			hash, err := code.Of(func(string, string) bool { return false }, code.Name("lab/a", source))
			if err != nil {
				t.Fatal(err)
			}
			return hash
		}
		first := fingerprint("one", "")
		if rebuilt := fingerprint("two", "// A comment.\n"); (rebuilt != first) != c.byProgram {
			t.Errorf("%s: rebuilding changed the fingerprint: %v", name, rebuilt != first)
		}
		if fingerprint("two", "var more = 1\n") == first {
			t.Errorf("%s: an edit left the fingerprint as it was", name)
		}
	}
}
