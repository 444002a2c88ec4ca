package reading

import "regexp"

// A Format is what a text looks like, in words that complete "this looks like ...".
type Format string

// The formats that have readers.
const (
	POMDP  Format = "a .POMDP file"
	POMDPX Format = "a POMDPX file"
	DPOMDP Format = "a Dec-POMDP (.dpomdp) file"
)

// formats lists what people give as a model, by how each begins once comments are left out.
var formats = []struct {
	format Format
	begins *regexp.Regexp
}{
	{DPOMDP, regexp.MustCompile(`^"?agents"?\s*:`)},
	{POMDP, regexp.MustCompile(`^(discount|values|states|actions|observations)\s*:`)},
	{POMDPX, regexp.MustCompile(`(?is)^<.*<pomdpx|^<pomdpx`)},
	{"a ProbModelXML (.pgmx) file", regexp.MustCompile(`(?s)^<.*<ProbModelXML|^<ProbModelXML`)},
	{"a policy that APPL wrote", regexp.MustCompile(`(?s)^<.*<Policy\b`)},
	{"a web page", regexp.MustCompile(`(?i)^<(!doctype html|html)`)},
	{"an XML file", regexp.MustCompile(`^<`)},
	{"a PRISM model", regexp.MustCompile(`^(pomdp|popta|mdp|dtmc|ctmc|pta|smg|nondeterministic|probabilistic|observables|module|const|formula|global)(\s|$)`)},
	{"a Storm model (.drn)", regexp.MustCompile(`^@type`)},
	{"an RDDL model", regexp.MustCompile(`^(domain|instance|non-fluents)\s+\S+\s*\{`)},
	{"a PDDL or SPUDD model", regexp.MustCompile(`^\((define|variables)\b`)},
	{"a JANI model", regexp.MustCompile(`(?s)^\{.*"jani-version"`)},
	{"JSON, such as a controller", regexp.MustCompile(`^(\{|\[)`)},
	{"a spec, whose name must end in .cue", regexp.MustCompile(`^(experiments\s*:|params\s*:|package\s|import\s)`)},
	{"a pointer to a file in Git LFS, which git lfs pull fetches", regexp.MustCompile(`^version https://git-lfs`)},
	{"a zip archive", regexp.MustCompile("^PK\x03\x04")},
	{"an archive that is packed with bzip2 or xz, not gzip", regexp.MustCompile(`^(BZh\d1AY|ý7zXZ)`)},
}

var leadingComments = regexp.MustCompile(`^(\s|(#|//|;)[^\n]*\n)*`)

// FormatOf returns what a text looks like, or "" if that is nothing known.
func FormatOf(text []byte) Format {
	const mostRead = 64 << 10
	head := text[len(leadingComments.Find(text)):]
	head = head[:min(len(head), mostRead)]
	for _, known := range formats {
		if known.begins.Match(head) {
			return known.format
		}
	}
	return ""
}

// RefuseOther ends the reading if a text is plainly in another format than the one wanted.
func (s *Session) RefuseOther(text []byte, wanted Format) {
	switch found := FormatOf(text); found {
	case wanted, "":
	case POMDP, POMDPX, DPOMDP:
		s.Failf(0, "this looks like %s, not %s", found, wanted)
	default:
		s.Failf(0, "this looks like %s; the models that istate reads are .POMDP, POMDPX and .dpomdp files", found)
	}
}
