package fingerprint

import (
	"runtime/debug"
	"slices"
	"strings"
)

// toolchain returns Go's version and the settings that can change what code computes.
// The system and the architecture are left out, so that a cache can move between machines.
func (c *Code) toolchain() string {
	parts := []string{c.Build.GoVersion}
	for _, s := range c.Build.Settings {
		switch {
		case s.Key == "GOAMD64" && s.Value != "v1", // From v3 on, the compiler fuses multiplications with additions.
			slices.Contains([]string{"GOEXPERIMENT", "-tags", "-gcflags", "-asmflags"}, s.Key):
			parts = append(parts, s.Key+"="+s.Value)
		}
	}
	return strings.Join(parts, " ")
}

// indirectModules lists the modules that a module brings with it, which a binary does not
// record. One that is not listed is taken to use all the program's modules. So this
// need only list those that training uses, and a new plotting library then reruns no training.
var indirectModules = map[string][]string{
	"golang.org/x/sys":   {},
	"golang.org/x/text":  {},
	"gonum.org/v1/gonum": {"golang.org/x/tools"},
	"github.com/google/cel-go": {
		"cel.dev/expr", "github.com/antlr4-go/antlr/v4", "go.yaml.in/yaml/v3", "golang.org/x/exp", "golang.org/x/text",
		"google.golang.org/genproto/googleapis/api", "google.golang.org/genproto/googleapis/rpc", "google.golang.org/protobuf",
	},
}

// addModules adds a line for the module of an imported package, and for each that it uses.
func (c *Code) addModules(lines map[string]string, importPath string) {
	direct := c.moduleOf(importPath)
	if direct == nil && within(importPath, c.Build.Main.Path) || within(importPath, c.Module) {
		lines["program"] = c.HashProgram() // It has no version, and its source is not at hand.
		return
	}
	if direct == nil { // It is of the standard library.
		return
	}
	indirect, listed := indirectModules[direct.Path]
	for _, m := range c.Build.Deps {
		if m.Path != c.Module && (m == direct || !listed || slices.Contains(indirect, m.Path)) {
			lines[m.Path] = c.versionOf(m)
		}
	}
}

// moduleOf returns the module with the longest path that holds a package, or nil.
func (c *Code) moduleOf(importPath string) (found *debug.Module) {
	for _, m := range c.Build.Deps {
		if within(importPath, m.Path) && (found == nil || len(m.Path) > len(found.Path)) {
			found = m
		}
	}
	return found
}

func within(importPath, module string) bool { return strings.HasPrefix(importPath+"/", module+"/") }

func (c *Code) versionOf(m *debug.Module) string {
	if m.Replace != nil {
		m = m.Replace
	}
	if m.Version == "" || m.Version == "(devel)" { // It is a folder, which may hold anything.
		return c.HashProgram()
	}
	return m.Path + "@" + m.Version
}
