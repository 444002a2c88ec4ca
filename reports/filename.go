package reports

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
)

// reservedName matches the names that Windows keeps for devices, whatever extension follows.
var reservedName = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com[0-9]|lpt[0-9])$`)

// FileName returns a name that is safe in a path and a URL on any system.
// Different names give different results, unless they differ only in case: see [FileNameAmong].
func FileName(name string) string { return escapeName(name, false) }

// FileNameAmong is [FileName] for one of several names whose files share a folder. If another
// differs from it only in case, its capitals are escaped too, since macOS and Windows would see one file.
func FileNameAmong(name string, names []string) string {
	clashes := slices.ContainsFunc(names, func(other string) bool { return other != name && strings.EqualFold(other, name) })
	return escapeName(name, clashes)
}

// FileNames returns what a name's file may have been called, the most specific first.
func FileNames(name string) []string {
	names := []string{escapeName(name, true), FileName(name)}
	if reservedName.MatchString(name) {
		names = append(names, name) // As in the results of format 1.
	}
	return slices.Compact(names)
}

func escapeName(name string, escapeCapitals bool) string {
	var b strings.Builder
	for i, c := range []byte(name) {
		plain := 'a' <= c && c <= 'z' || '0' <= c && c <= '9' || c == '_' || c == '-' && i > 0 || 'A' <= c && c <= 'Z' && !escapeCapitals
		if plain && (i > 0 || !reservedName.MatchString(name)) {
			b.WriteByte(c)
		} else {
			fmt.Fprintf(&b, "~%02x", c)
		}
	}
	const longest = 120
	if b.Len() > longest {
		return b.String()[:longest] + "~" + artifacts.Hash([]byte(name)).String()[:16]
	}
	return cmp.Or(b.String(), "~")
}
