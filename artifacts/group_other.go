//go:build !unix

package artifacts

import "io/fs"

// groupOf knows no group: on Windows, a file inherits its folder's access list.
func groupOf(fs.FileInfo) (group int, known bool) { return 0, false }
