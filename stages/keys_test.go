package stages

import (
	"io/fs"
	"maps"
	"path"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/fingerprint"
)

// A program is a copy of our sources and build that a test may alter.
type program struct {
	folders map[string]fstest.MapFS
	build   debug.BuildInfo
	hash    string
}

func newProgram(t *testing.T) *program {
	t.Helper()
	p := &program{folders: map[string]fstest.MapFS{}, build: debug.BuildInfo{GoVersion: "go1.26.8"}}
	for _, module := range []string{
		"gonum.org/v1/gonum", "gonum.org/v1/plot", "github.com/google/cel-go", "github.com/antlr4-go/antlr/v4",
		"github.com/apache/arrow/go/v17", "github.com/google/flatbuffers",
	} {
		p.build.Deps = append(p.build.Deps, &debug.Module{Path: module, Version: "v1.0.0"})
	}
	for top, files := range ownCode().Folders {
		p.folders[top] = fstest.MapFS{}
		err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				p.folders[top][name] = &fstest.MapFile{}
				p.folders[top][name].Data, err = fs.ReadFile(files, name)
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return p
}

func (p *program) append(name, text string) {
	top, rest, _ := strings.Cut(name, "/")
	old, _ := p.folders[top].ReadFile(rest)
	p.folders[top][rest] = &fstest.MapFile{Data: append(old, text...)}
}

func (p *program) module(name string) *debug.Module {
	return p.build.Deps[slices.IndexFunc(p.build.Deps, func(m *debug.Module) bool { return strings.HasSuffix(m.Path, name) })]
}

func (p *program) fingerprints(t *testing.T) map[string]string {
	t.Helper()
	code := &fingerprint.Code{Module: ownCode().Module, Folders: map[string]fs.FS{}, Build: &p.build, HashProgram: func() string { return p.hash }}
	for top, files := range p.folders {
		code.Folders[top] = files
	}
	return must(catalog.New(ownKinds, code, nil)).Fingerprints()
}

func TestKeysFollowEachKindOfSource(t *testing.T) {
	const code, all, training = "\nvar altered = 1\n", "* */*", "optimise/* optimizer/* evaluate/* gradient/*"
	const ofRuns = "*/gamp */istate */exp */belief"
	appending := func(name, text string) func(*program) { return func(p *program) { p.append(name, text) } }
	setting := func(key, value string) func(*program) {
		return func(p *program) { p.build.Settings = []debug.BuildSetting{{Key: key, Value: value}} }
	}
	for _, c := range []struct {
		source string
		alter  func(*program)
		// must and mustNot are patterns of the kinds of node that change, and that do not.
		must, mustNot string
	}{
		{"a comment", appending("models/pomdp.go", "\n// More words.\n"), "", all},
		{"a test", appending("models/lanes/extra_test.go", code), "", all},
		{"a test's data", appending("models/testdata/extra", "1"), "", all},
		{"an estimator", appending("estimators/exp/exp.go", code), "*/exp", "*/gamp */istate */belief */search"},
		{"assembly in an estimator's folder", appending("estimators/exp/step_arm64.s", "RET\n"), "*/exp", "*/gamp"},
		{"data below an estimator", appending("estimators/belief/tables/gains.txt", "1"), "*/belief", "*/gamp"},
		{"a shared kernel", appending("estimators/internal/kernel/step.h", "#define A 1\n"), training, "step"},
		{"the solver", appending("estimators/solve/solve.go", code), "*/search", "optimise/gamp optimizer/adam"},
		{"the optimiser", appending("estimators/optimize/adam.go", code), "optimizer/* optimise/*", "step"},
		{"the wiring of a run", appending("stages/internal/nodes/tasks.go", code), ofRuns, "step"},
		{"a worker's wiring", appending("stages/internal/nodes/remote.go", code), ofRuns, "step"},
		{"the parameters", appending("cue/internal/cell/parameter.go", code), ofRuns + " model", "step"},
		{"a pass of the loader", appending("cue/internal/sweep/span.go", code), "results", training + " model"},
		{"a reader", appending("models/pomdpfile/parse.go", code), "format/POMDP", training},
		{"what the readers share", appending("models/internal/reading/row.go", code), "format/*", training},
		{"running a generator", appending("stages/internal/generate/generate.go", code), "generate", training + " step"},
		{"a world's data", appending("models/worlds/extra.txt", "1"), "world/*", training},
		{"the columns", appending("stages/internal/gather/columns.go", code), "results", training},
		{"reports", appending("reports/table.go", code), "results table", training},
		{"the page's script", appending("reports/page.js", "1"), "table", training},
		{"expressions", appending("cue/expr/aggregate.go", code), "table optimise/gamp", "step"},
		{"Arrow files", appending("artifacts/store.go", code), "results table exhibit", training},
		{"running a step", appending("stages/internal/subprocess/command.go", code), "step generate", training},
		{"Go's version", func(p *program) { p.build.GoVersion = "go1.27.0" }, all, ""},
		{"fused arithmetic", setting("GOAMD64", "v3"), all, ""},
		{"build tags", setting("-tags", "noasm"), all, ""},
		{"the architecture", setting("GOARCH", "arm64"), "", all},
		{"a module", func(p *program) { p.module("/gonum").Version = "v1.0.1" }, training, "step"},
		{"a replaced module", func(p *program) { p.module("/gonum").Replace = &debug.Module{Path: "fork", Version: "v1.0.0"} }, training, "step"},
		{"an indirect module", func(p *program) { p.module("antlr/v4").Version = "v1.0.1" }, "optimise/gamp table", "step"},
		{"an indirect module of Arrow's", func(p *program) { p.module("flatbuffers").Version = "v1.0.1" }, "results", training},
		{"the plotting module", func(p *program) { p.module("/plot").Version = "v1.0.1" }, "table", training},
	} {
		t.Run(c.source, func(t *testing.T) {
			t.Parallel()
			p := newProgram(t)
			before := p.fingerprints(t)
			c.alter(p)
			after := p.fingerprints(t)
			for patterns, wantChange := range map[string]bool{c.must: true, c.mustNot: false} {
				for _, kind := range matching(t, patterns, slices.Sorted(maps.Keys(before))) {
					if changed := before[kind] != after[kind]; changed != wantChange {
						t.Errorf("the key of %s changed: %v", kind, changed)
					}
				}
			}
		})
	}
}

func matching(t *testing.T, patterns string, kinds []string) (matched []string) {
	t.Helper()
	for pattern := range strings.FieldsSeq(patterns) {
		found := slices.DeleteFunc(slices.Clone(kinds), func(kind string) bool {
			matches, _ := path.Match(pattern, kind)
			return !matches
		})
		if len(found) == 0 {
			t.Errorf("no kind of node matches %s", pattern)
		}
		matched = append(matched, found...)
	}
	return matched
}

func TestAModuleInAFolderPutsTheProgramInTheKey(t *testing.T) {
	p := newProgram(t)
	p.module("/gonum").Replace = &debug.Module{Path: "../gonum", Version: "(devel)"}
	before := p.fingerprints(t)
	p.hash = "rebuilt"
	if after := p.fingerprints(t); before["optimise/gamp"] == after["optimise/gamp"] {
		t.Error("rebuilding with an edited folder left the key as it was")
	}
}

func TestCodeThatIsNotEmbeddedIsAnError(t *testing.T) {
	for _, unit := range []string{"estimators/nowhere", "stages/gone.go", "pipeline"} {
		if _, err := ownCode().Of(func(string, string) bool { return false }, unit); err == nil {
			t.Errorf("%s got a fingerprint", unit)
		}
	}
}
