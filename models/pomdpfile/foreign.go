package pomdpfile

import "regexp"

// foreignFormats lists what people give in place of a .POMDP file, by how each
// begins once comments are left out. None matches the start of a .POMDP file.
var foreignFormats = []struct {
	name   string
	begins *regexp.Regexp
}{
	{"a POMDPX file", regexp.MustCompile(`(?is)^<.*<pomdpx|^<pomdpx`)},
	{"a web page", regexp.MustCompile(`(?i)^<(!doctype html|html)`)},
	{"an XML file", regexp.MustCompile(`^<`)},
	{"a PRISM model", regexp.MustCompile(`^(pomdp|popta|mdp|dtmc|ctmc|pta|smg|nondeterministic|probabilistic|observables|module|const|formula|global)(\s|$)`)},
	{"a Storm model (.drn)", regexp.MustCompile(`^@type`)},
	{"an RDDL model", regexp.MustCompile(`^(domain|instance|non-fluents)\s+\S+\s*\{`)},
	{"a PDDL or SPUDD model", regexp.MustCompile(`^\((define|variables)\b`)},
	{"JSON, such as a controller", regexp.MustCompile(`^(\{|\[)`)},
	{"a spec, which is for istate run", regexp.MustCompile(`^(experiments\s*:|params\s*:|package\s|import\s)`)},
	{"a pointer to a file in Git LFS, which git lfs pull fetches", regexp.MustCompile(`^version https://git-lfs`)},
	{"a zip archive", regexp.MustCompile("^PK\x03\x04")},
}

var leadingComments = regexp.MustCompile(`^(\s|(#|//|;)[^\n]*\n)*`)

// otherFormat names the format of a text that is plainly not a .POMDP file, or returns "".
func otherFormat(text []byte) string {
	const mostRead = 16 << 10
	head := text[:min(len(text), mostRead)]
	head = head[len(leadingComments.Find(head)):]
	for _, format := range foreignFormats {
		if format.begins.Match(head) {
			return format.name
		}
	}
	return ""
}
