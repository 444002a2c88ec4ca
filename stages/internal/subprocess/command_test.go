//go:build unix

package subprocess_test

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/stagetest"
	"github.com/istate/istate/stages/internal/subprocess"
)

func shell(script string, arguments ...string) subprocess.Command {
	return subprocess.Command{Arguments: append([]string{"sh", "-c", script, "sh"}, arguments...)}
}

func TestACommandHasOnlyItsFilesAndLeavesNothing(t *testing.T) {
	c := subprocess.Command{Arguments: []string{"bin/list"}, Files: map[string]subprocess.File{
		"bin/list": {Data: []byte("#!/bin/sh\npwd >out/where; chmod 700 out/where; find . -type f | sort; chmod 500 out"), Mode: 0o500},
	}}
	var printed strings.Builder
	where := stagetest.Must(c.Run(t.Context(), []string{"out/where"}, &printed)).Outputs[0]
	if printed.String() != "./bin/list\n./out/where\n" || where.Mode != 0o700 {
		t.Errorf("it found %q, and its output has the mode %v", &printed, where.Mode)
	}
	if _, err := os.Stat(strings.TrimSpace(string(where.Data))); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("its folder is still there: %v", err)
	}
}

func TestAFailureSaysWhy(t *testing.T) {
	for script, want := range map[string]string{
		"seq 100000; echo last words >&2; exit 3": "100000\nlast words",
		"true":       "sh did not write its output out",
		"mkfifo out": "the output out cannot be read: it is a folder or a device",
	} {
		_, err := shell(script).Run(t.Context(), []string{"out"}, nil)
		if stagetest.Fails(t, script, err, want); err != nil && len(err.Error()) > 5000 {
			t.Errorf("the error has %d bytes", len(err.Error()))
		}
	}
}

func TestAllThatACommandStartedEndsWithIt(t *testing.T) {
	if _, err := exec.LookPath("setsid"); err != nil {
		t.Skip("only on Linux can a process that leaves its group be found")
	}
	const children = `for how in "" setsid "env -i"; do $how sh -c "echo \$\$ >> $1; exec sleep 600" > /dev/null 2>&1 & done
		until [ "$(wc -l < $1)" = 3 ]; do sleep 0.01; done; `
	for last, want := range map[string]string{"exit 0": "", "exit 1": "exit status 1", "wait": "enough"} {
		list := stagetest.NewFolder(t).Write("pids", "")
		pids := func() []string { return strings.Fields(string(stagetest.Must(os.ReadFile(list)))) }
		ctx, stop := context.WithCancelCause(t.Context())
		if last == "wait" {
			go func() {
				await(t, "the children", func() bool { return len(pids()) == 3 })
				stop(errors.New("enough"))
			}()
		}
		result, err := shell(children+last, list).Run(ctx, nil, nil)
		stop(nil)
		if stagetest.Fails(t, last, err, want); err == nil && !result.CutShort {
			t.Error("it does not say that it ended any")
		}
		for _, pid := range pids() {
			await(t, "the end of "+pid, func() bool {
				status, err := os.ReadFile(filepath.Join("/proc", pid, "stat"))
				return err != nil || strings.Contains(string(status), ") Z ")
			})
		}
	}
}

func await(t *testing.T, what string, happened func() bool) {
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Errorf("waited in vain for %s", what)
			return
		}
	}
}

func TestCommandsThatDifferHaveDifferentRecipes(t *testing.T) {
	with := func(name string, mode fs.FileMode) map[string]subprocess.File {
		return map[string]subprocess.File{name: {Mode: mode}}
	}
	seen := map[pipeline.Recipe]subprocess.Command{}
	for _, c := range []subprocess.Command{
		{Arguments: []string{"a", "b"}}, {Arguments: []string{"a b"}}, {Arguments: []string{"a", "b", ""}}, {Arguments: []string{`"a b"`}},
		{Program: "rebuilt"}, {Files: with("a b", 0o600)}, {Files: with("a  b", 0o600)}, {Files: with("a b", 0o700)},
	} {
		recipe := c.AddTo(pipeline.Recipe{})
		if other, isTaken := seen[recipe]; isTaken {
			t.Errorf("%#v has the recipe of %#v", c, other)
		}
		seen[recipe] = c
	}
}
