//go:build unix

package subprocess

import (
	"bytes"
	"fmt"
	"os"
	"strconv"
)

type process struct{ id, parent, group int }

// listProcesses returns the living processes on Linux, and none where there is no /proc.
func listProcesses() (all []process) {
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		id, err := strconv.Atoi(entry.Name())
		if err != nil {
			continue
		}
		// The line is "id (name) state parent group ...", and the name may hold anything.
		line, _ := os.ReadFile("/proc/" + entry.Name() + "/stat")
		p := process{id: id}
		var state string
		_, err = fmt.Sscan(string(line[bytes.LastIndexByte(line, ')')+1:]), &state, &p.parent, &p.group)
		if err == nil && state != "Z" {
			all = append(all, p)
		}
	}
	return all
}

// hasVariable reports whether the process began with a given "name=value" in its environment.
func (p process) hasVariable(setting string) bool {
	environment, _ := os.ReadFile(fmt.Sprintf("/proc/%d/environ", p.id)) // Other users' cannot be read, and are not ours.
	return bytes.Contains(environment, []byte(setting+"\x00"))
}
