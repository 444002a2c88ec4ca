package pomdpfile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/istate/istate/models"
	"github.com/istate/istate/models/internal/reading"
)

// A name that the format forbids is written as an alias. A comment keeps the name
// itself, so that istate reads back the very model, and its controllers still fit.
const aliasMark = "# istate calls the "

var aliasComment = regexp.MustCompile(`^` + aliasMark + `(state|action|observation) (\S+) (".*")\s*$`)

// variableMarks turns a POMDPX name, such as "robot=s3,rock=good", into one that the format allows.
var variableMarks = strings.NewReplacer("=", "-", ",", "_")

// aliasesOf returns how to write some names. If one has no likeness that the format allows, all become numbers, and unfit is its place. Otherwise that is -1.
func aliasesOf(names []string) (aliases []string, unfit int) {
	aliases, taken := make([]string, len(names)), map[string]bool{}
	for i, name := range names {
		aliases[i] = variableMarks.Replace(name)
		if !validName(aliases[i]) || taken[aliases[i]] {
			return models.Numbered(len(names)), i
		}
		taken[aliases[i]] = true
	}
	return aliases, -1
}

func validName(name string) bool {
	s := scanner{text: name}
	s.skipWhile(isNamePart)
	return name != "" && isLetter(name[0]) && s.at == len(name) && !reserved(name)
}

// describeAliases says what other programs will see in place of some names, or returns "" if they will see the names.
func describeAliases(what string, names []string) string {
	const kept = "; comments keep the names for istate, but other programs will not see them"
	aliases, unfit := aliasesOf(names)
	for i, name := range names {
		switch {
		case name == aliases[i]:
		case unfit >= 0:
			return fmt.Sprintf("the format does not allow the name %.40q, so the %ss are numbered", names[unfit], what) + kept
		default:
			return fmt.Sprintf("the format does not allow the name %.40q, so that %s is written as %.40s, and others likewise", name, what, aliases[i]) + kept
		}
	}
	return ""
}

// declare writes a name space and returns the names to refer to it by.
func (w *writer) declare(what string, names []string) []string {
	aliases, unfit := aliasesOf(names)
	if unfit >= 0 {
		w.line(what+"s:", strconv.Itoa(len(names)))
	} else {
		w.line(what+"s:", strings.Join(aliases, " "))
	}
	for i, name := range names {
		if name != aliases[i] {
			w.line(aliasMark+what, aliases[i], strconv.QuoteToASCII(name))
		}
	}
	return aliases
}

// restoreNames gives back the names that comments keep. It is called once the entries, which use the aliases, have been read.
func (p *parser) restoreNames() {
	if !strings.Contains(p.text, aliasMark) {
		return
	}
	renamings := map[string][]reading.Renaming{}
	line := 0
	for text := range strings.Lines(p.text) {
		line++
		if found := aliasComment.FindStringSubmatch(text); found != nil {
			name, err := strconv.Unquote(found[3])
			if err != nil {
				p.Warnf(line, "ignoring this comment, since its name is not quoted as istate would")
				continue
			}
			renamings[found[1]] = append(renamings[found[1]], reading.Renaming{Line: line, From: found[2], To: name})
		}
	}
	for _, names := range []*reading.Names{&p.states, &p.actions, &p.observations} {
		p.Rename(names, renamings[names.What])
	}
}
