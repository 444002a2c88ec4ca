package main

import (
	"flag"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/istate/istate/artifacts"
)

var (
	update  = flag.Bool("update", false, "rewrite the scripts' expected output")
	scripts = flag.String("scripts", "testdata/script", "the `folder` of scripts to run, such as a release's")
)

// strict is set by .ci/run, which installs all that the tests need.
var strict = os.Getenv("ISTATE_TEST_STRICT") != ""

// lacks skips a test for want of something on this machine, or fails it if nothing should be missing.
func lacks(t testing.TB, why string) {
	t.Helper()
	if strict {
		t.Fatal(why)
	}
	t.Skip(why)
}

// needs returns the path of a program that a test cannot do without.
func needs(t testing.TB, program string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		lacks(t, program+" is not installed")
	}
	return path
}

// TestMain puts this program on the PATH as istate, so that tests run it as a real process.
func TestMain(m *testing.M) {
	testscript.Main(suite{m}, programs)
}

// A suite runs the tests, and then afterTests.
type suite struct{ *testing.M }

var afterTests = func() {}

func (s suite) Run() int {
	defer afterTests()
	return s.M.Run()
}

var programs = map[string]func(){"istate": main, "fakesim": fakeSimulator, "buggy": buggyIstate}

// exitInterrupted is the exit code after Ctrl-C.
const exitInterrupted = 130

func readArrow(path string) (*artifacts.Table, error) {
	return artifacts.ReadArrow(must(os.ReadFile(path)))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestScripts(t *testing.T) {
	shared := must(filepath.Abs("../../../shared/pomdp"))
	testscript.Run(t, testscript.Params{
		Dir: *scripts, UpdateScripts: *update,
		Setup: func(env *testscript.Env) error {
			env.Setenv("SHARED", shared)
			env.Setenv("PROJECT", must(filepath.Abs("../..")))
			return nil
		},
		Condition: func(string) (bool, error) { // [shared] is the only one.
			_, err := os.Stat(shared)
			if strict {
				return true, err
			}
			return err == nil, nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// exits CODE ARGUMENTS... runs istate and checks its exit code.
			"exits": func(ts *testscript.TestScript, _ bool, arguments []string) {
				if got := exitCode(ts.Exec("istate", arguments[1:]...)); strconv.Itoa(got) != arguments[0] {
					ts.Fatalf("istate exited with %d, want %s", got, arguments[0])
				}
			},
			// holds DIR FILE... checks that each file's content is somewhere under a folder.
			"holds": func(ts *testscript.TestScript, _ bool, arguments []string) {
				contents := contentsUnder(ts.MkAbs(arguments[0]))
				for _, name := range arguments[1:] {
					if !slices.Contains(contents, ts.ReadFile(name)) {
						ts.Fatalf("%s does not hold the content of %s", arguments[0], name)
					}
				}
			},
			// sameresults A B compares two results folders, but for timings.
			"sameresults": func(ts *testscript.TestScript, negated bool, arguments []string) {
				if slices.Equal(untimed(ts.MkAbs(arguments[0])), untimed(ts.MkAbs(arguments[1]))) == negated {
					ts.Fatalf("results equal: %v", negated)
				}
			},
		},
	})
}

func contentsUnder(dir string) (contents []string) {
	_ = filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error { // A missing folder holds nothing.
		if data, err := os.ReadFile(path); err == nil {
			contents = append(contents, string(data))
		}
		return nil
	})
	return contents
}

func exitCode(err error) int {
	if exit, ended := err.(interface{ ExitCode() int }); ended {
		return exit.ExitCode()
	} else if err != nil {
		return -1
	}
	return 0
}

// untimed returns all that a results folder holds of its runs, but for timings.
func untimed(out string) (cells []string) {
	for _, name := range []string{"runs.arrow", "curves.arrow"} {
		table := must(artifacts.ReadArrow(must(os.ReadFile(filepath.Join(out, name)))))
		for _, column := range table.Columns {
			for row := 0; row < table.Rows() && column.Unit != "s"; row++ {
				cells = append(cells, column.At(row).String())
			}
		}
	}
	for _, file := range must(os.ReadDir(filepath.Join(out, "controllers"))) {
		if filepath.Ext(file.Name()) == ".json" {
			cells = append(cells, string(must(os.ReadFile(filepath.Join(out, "controllers", file.Name())))))
		}
	}
	return cells
}
