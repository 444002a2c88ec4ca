package memory

import (
	"io/fs"
	"path"
	"strconv"
	"strings"
)

// throttlingLimits returns the memory.high of the process's cgroup and of each above it, given the system's root folder. The library
// reads only memory.max. Past memory.high a process is not ended, but is slowed so much that it may as well be.
func throttlingLimits(root fs.FS) (limits []Limit) {
	read := func(name string) string {
		text, _ := fs.ReadFile(root, strings.TrimPrefix(name, "/")) // A file that is not there sets no limit.
		return string(text)
	}
	mountPoint, group, found := locateCgroup(read("/proc/self/cgroup"), read("/proc/self/mountinfo"))
	for ; found; group = path.Dir(group) {
		if bytes, err := strconv.ParseUint(strings.TrimSpace(read(path.Join(mountPoint, group, "memory.high"))), 10, 64); err == nil {
			limits = append(limits, newLimit(bytes, "the memory.high of this job or container"))
		}
		found = group != "/"
	}
	return limits
}

// locateCgroup returns where the hierarchy of cgroup v2 is mounted, and the absolute path within that of the process's group.
func locateCgroup(memberships, mounts string) (mountPoint, group string, found bool) {
	_, rest, isMember := strings.Cut("\n"+memberships, "\n0::")
	group, _, _ = strings.Cut(rest, "\n")
	for line := range strings.Lines(mounts) {
		const rootField, mountPointField = 3, 4
		fields := strings.Fields(line)
		if !isMember || len(fields) <= mountPointField || !strings.Contains(line, " - cgroup2 ") {
			continue
		}
		// A container may have only its own part of the hierarchy mounted.
		if below, isBelow := strings.CutPrefix(group+"/", strings.TrimSuffix(fields[rootField], "/")+"/"); isBelow {
			return fields[mountPointField], path.Join("/", below), true
		}
	}
	return "", "", false
}
