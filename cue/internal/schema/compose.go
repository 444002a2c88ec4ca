package schema

import (
	_ "embed" // for the core
	"fmt"
	"slices"
	"strings"
)

// core is all of the schema that does not depend on the kinds.
// Their parts go where it has a line //istate:PART.
//
//go:embed core.cue
var core string

// Compose returns one closed schema for all the kinds. A spec may write any kind's
// parameters in any experiment, so that it can sweep over the kinds.
func (all Kinds) Compose() string {
	estimators, optimizers, builtins := all.In(Estimators), all.In(Optimizers), all.builtins()
	worldFields, definitions := all.composeWorlds()
	for _, k := range all {
		for _, definition := range k.definitions {
			if !slices.Contains(definitions, definition+"\n") {
				definitions = append(definitions, definition+"\n")
			}
		}
	}
	return strings.NewReplacer(
		"\t//istate:builtins\n", indent(builtins.summaries()+"builtin?: "+builtins.oneOf()),
		"\t//istate:worlds\n", indent(strings.Join(worldFields, "\n")),
		"//istate:definitions\n", strings.Join(definitions, "\n")+"\n",
		"\t//istate:estimators\n", indent(estimators.summaries()+"kind: *"+estimators.oneOf()),
		"\t//istate:estimator-parameters\n", indent(estimators.composeFields(withHeadings)),
		"\t//istate:optimizers\n", indent(optimizers.summaries()+"kind?: "+optimizers.oneOf()),
		"\t//istate:optimizer-parameters\n", indent(optimizers.composeFields(withHeadings)),
	).Replace(core)
}

// composeWorlds writes the fields of a problem that hold worlds' parameters,
// and a definition for each.
func (all Kinds) composeWorlds() (fields, definitions []string) {
	worlds := all.In(Worlds)
	var written []string
	for _, world := range worlds {
		name := world.worldField()
		if len(world.fields) == 0 || slices.Contains(written, name) {
			continue
		}
		written = append(written, name)
		definition := "#" + strings.ToUpper(name[:1]) + name[1:]
		if strings.Contains(core, definition+":") {
			definition += "World"
		}
		sharing := worlds.where(func(k *Parsed) bool { return k.worldField() == name })
		fields = append(fields, sharing.summaries()+name+": "+definition)
		definitions = append(definitions, definition+": {\n"+indent(sharing.composeFields(noHeadings))+"}\n")
	}
	return fields, definitions
}

// headings says whether fields go under comments that say which kinds they are for.
type headings bool

const withHeadings, noHeadings headings = true, false

// composeFields writes each field of the kinds once.
func (all Kinds) composeFields(style headings) string {
	var text strings.Builder
	written, lastHeading := map[string]bool{}, ""
	for _, k := range all {
		for _, f := range k.fields {
			if written[f.name] {
				continue
			}
			written[f.name] = true
			declarations := all.Declaring(f.declarations[0].Path)
			heading := "\n// For " + declarations.Users() + ".\n\n"
			if style == withHeadings && heading != lastHeading {
				text.WriteString(heading)
				lastHeading = heading
			}
			if declarations.Differ() {
				text.WriteString(composeForEach(f, declarations))
			} else {
				text.WriteString(f.comment + f.text + "\n")
			}
		}
	}
	return text.String()
}

// composeForEach writes a field whose default or limits depend on the kind. It allows
// what any of them allows, and each cell is then checked against its own kind.
func composeForEach(f field, declarations Declarations) string {
	var allowed []string
	text := f.comment
	for _, d := range declarations {
		text += fmt.Sprintf("// For %s: %s\n", d.User(), oneLine(d.constraint))
		if !slices.Contains(allowed, d.bare) {
			allowed = append(allowed, d.bare)
		}
	}
	return text + f.name + "?: " + strings.Join(allowed, " | ") + "\n"
}

func (all Kinds) summaries() (comments string) {
	for _, k := range all {
		if k.Summary != "" {
			comments += fmt.Sprintf("// %q: %s\n", k.Name, oneLine(k.Summary))
		}
	}
	return comments
}

// oneOf returns the CUE for the name of any of the kinds.
func (all Kinds) oneOf() string { return strings.Join(all.Quoted(), " | ") }

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// indent returns whole lines, each a tab further in.
func indent(text string) (indented string) {
	for line := range strings.Lines(text) {
		line = strings.TrimSuffix(line, "\n")
		if line != "" {
			indented += "\t" + line
		}
		indented += "\n"
	}
	return indented
}
