//go:build unix

package subprocess

import (
	"crypto/rand"
	"io"
	"os"
	"os/exec"
	"syscall"
)

// A family is a command and all the processes that it starts. They share a process
// group, and a mark in their environment by which those that leave the group are found.
type family struct {
	group int
	mark  string
	// The guardian leads the group, and ends it if istate dies without doing so:
	// then the lifeline closes. It is nil on a system with no shell.
	guardian *exec.Cmd
	lifeline io.Closer
}

const guardianScript = `trap '' HUP INT TERM; read -r _; kill -s KILL 0`

func newFamily() (*family, error) {
	f := &family{mark: "ISTATE_STEP_" + rand.Text() + "=1"}
	guardian := exec.Command("/bin/sh", "-c", guardianScript)
	guardian.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	lifeline, err := guardian.StdinPipe()
	if err != nil {
		return nil, err
	}
	if guardian.Start() == nil {
		f.guardian = guardian
		f.lifeline = lifeline
		f.group = guardian.Process.Pid
	}
	return f, nil
}

func (f *family) start(cmd *exec.Cmd) error {
	cmd.Env = append(cmd.Environ(), f.mark)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: f.group}
	if err := cmd.Start(); err != nil {
		return err
	}
	if f.group == 0 {
		f.group = cmd.Process.Pid
	}
	return nil
}

// askToEnd lets the members tidy up. Those outside the group are killed now, while their parents still show whose they are.
func (f *family) askToEnd() {
	for _, member := range f.members() {
		if member.group != f.group {
			_ = syscall.Kill(member.id, syscall.SIGKILL)
		}
	}
	_ = syscall.Kill(-f.group, syscall.SIGTERM) // They may all have gone.
}

// kill ends every member, and reports whether it found any but the guardian.
func (f *family) kill() (found bool) {
	const rounds = 20 // A member may start another before it dies.
	for range rounds {
		members := f.members()
		_ = syscall.Kill(-f.group, syscall.SIGKILL)
		if len(members) == 0 {
			break
		}
		found = true
		for _, member := range members {
			_ = syscall.Kill(member.id, syscall.SIGKILL)
		}
	}
	return found
}

func (f *family) close() {
	if f.guardian != nil {
		_ = f.lifeline.Close()
		_ = f.guardian.Wait() // It ends by a signal.
	}
}

// members lists the family's living processes but the guardian, where /proc tells of them.
func (f *family) members() (members []process) {
	children := map[int][]process{}
	for _, p := range listProcesses() {
		switch {
		case f.guardian != nil && p.id == f.group, p.id == os.Getpid():
		case p.group == f.group || p.hasVariable(f.mark):
			members = append(members, p)
		default:
			children[p.parent] = append(children[p.parent], p)
		}
	}
	for i := 0; i < len(members); i++ {
		members = append(members, children[members[i].id]...)
	}
	return members
}
