//go:build linux

package main

import (
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"syscall"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

func init() { programs["without-locks"] = withoutLocks }

// withoutLocks is a program that becomes istate, in a process where flock fails with the error number in $FLOCK_ERROR.
func withoutLocks() {
	runtime.LockOSThread() // The filter is this thread's.
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS}, // the call's number
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: unix.SYS_FLOCK, Jf: 1},
		{Code: unix.BPF_RET, K: unix.SECCOMP_RET_ERRNO | uint32(must(strconv.Atoi(os.Getenv("FLOCK_ERROR"))))},
		{Code: unix.BPF_RET, K: unix.SECCOMP_RET_ALLOW},
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
		panic(err)
	}
	if _, _, err := unix.Syscall(unix.SYS_PRCTL, unix.PR_SET_SECCOMP, unix.SECCOMP_MODE_FILTER, uintptr(unsafe.Pointer(&program))); err != 0 {
		panic(err)
	}
	panic(syscall.Exec(must(exec.LookPath("istate")), append([]string{"istate"}, os.Args[1:]...), os.Environ()))
}

func TestAFileSystemWithNoLocks(t *testing.T) {
	for _, failure := range []syscall.Errno{unix.ENOSYS, unix.ENOLCK} {
		w := newWorkspace(t, sweepOf(1))
		bare := w
		bare.program, bare.env = "without-locks", []string{"FLOCK_ERROR=" + strconv.Itoa(int(failure))}
		if got := bare.count(0, "run"); got.Ran != 3 || w.has(".istate/index.db") {
			t.Errorf("%v: %+v", failure, got)
		}
		// Machines with locks and without see each other's work.
		if with, without := w.count(0, "run", "--set", "seeds=2"), bare.count(0, "plan", "--set", "seeds=2"); with.Cached != 3 || without.Cached != 6 {
			t.Errorf("%v: %+v, and then %+v", failure, with, without)
		}
		mustSay(t, bare.expect(bare.start("cache", "check"), 0), "0 problems")
		mustSay(t, bare.expect(bare.start("cache", "gc", "spec.cue"), 1), "has no locks", "--alone")
		bare.expect(bare.start("cache", "gc", "spec.cue", "--alone"), 0)
		for _, either := range []workspace{w, bare} {
			if got := either.count(0, "plan", "--set", "seeds=2"); got.Cached != 3 {
				t.Errorf("%v: after a collection, %s finds %+v", failure, either.program, got)
			}
		}
	}
}
