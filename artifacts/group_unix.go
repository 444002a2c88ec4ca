//go:build unix

package artifacts

import (
	"io/fs"
	"syscall"
)

func groupOf(info fs.FileInfo) (group int, known bool) {
	if info == nil {
		return 0, false
	}
	stat, known := info.Sys().(*syscall.Stat_t)
	if !known {
		return 0, false
	}
	return int(stat.Gid), true
}
