package subprocess

import (
	"errors"
	"os/exec"
	"unsafe"

	"golang.org/x/sys/windows"
)

// A family is a command and all the processes that it starts. They share a
// job object, which Windows ends when istate does.
type family struct{ job windows.Handle }

func newFamily() (*family, error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return nil, err
	}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, err = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation, uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err != nil {
		return nil, errors.Join(err, windows.CloseHandle(job))
	}
	return &family{job}, nil
}

func (f *family) start(cmd *exec.Cmd) error {
	if err := cmd.Start(); err != nil {
		return err
	}
	// These fail only for a process that has already ended.
	if process, err := windows.OpenProcess(windows.PROCESS_SET_QUOTA|windows.PROCESS_TERMINATE, false, uint32(cmd.Process.Pid)); err == nil {
		_ = windows.AssignProcessToJobObject(f.job, process)
		_ = windows.CloseHandle(process)
	}
	return nil
}

// askToEnd kills, since Windows has no gentler signal for a job.
func (f *family) askToEnd() { f.kill() }

// kill ends every member. It does not learn whether there were any.
func (f *family) kill() (found bool) {
	_ = windows.TerminateJobObject(f.job, 1)
	return false
}

func (f *family) close() { _ = windows.CloseHandle(f.job) }
