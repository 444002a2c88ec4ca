package cue

import (
	_ "embed" // for the core schema
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// coreSchema is all of the schema that does not depend on the kinds. Their parts go where it has a line //istate:PART.
//
//go:embed core.cue
var coreSchema string

// composeSchema returns one closed schema for all the kinds. A spec may write any kind's
// parameters in any experiment, so that it can sweep over the kinds.
func (l *Language) composeSchema() string {
	estimators, optimizers := l.kindsIn(Estimators), l.kindsIn(Optimizers)
	var worldFields, definitions []string
	for _, name := range l.worldFields() {
		definition := "#" + strings.ToUpper(name[:1]) + name[1:]
		if strings.Contains(coreSchema, definition+":") {
			definition += "World"
		}
		sharing := slices.DeleteFunc(l.kindsIn(Worlds), func(k *kind) bool { return k.worldField() != name })
		worldFields = append(worldFields, summaries(sharing)+name+": "+definition)
		definitions = append(definitions, definition+": {\n"+indent(l.fieldsOf(sharing, false))+"}\n")
	}
	for _, k := range l.kinds {
		for _, definition := range k.definitions {
			if !slices.Contains(definitions, definition+"\n") {
				definitions = append(definitions, definition+"\n")
			}
		}
	}
	return strings.NewReplacer(
		"\t//istate:builtins\n", indent(summaries(l.builtins())+"builtin?: "+oneOf(l.builtins())),
		"\t//istate:worlds\n", indent(strings.Join(worldFields, "\n")),
		"//istate:definitions\n", strings.Join(definitions, "\n")+"\n",
		"\t//istate:estimators\n", indent(summaries(estimators)+"kind: *"+oneOf(estimators)),
		"\t//istate:estimator-parameters\n", indent(l.fieldsOf(estimators, true)),
		"\t//istate:optimizers\n", indent(summaries(optimizers)+"kind?: "+oneOf(optimizers)),
		"\t//istate:optimizer-parameters\n", indent(l.fieldsOf(optimizers, true)),
	).Replace(coreSchema)
}

// worldFields lists the fields of a problem that hold worlds' parameters.
func (l *Language) worldFields() (names []string) {
	for _, k := range l.kindsIn(Worlds) {
		if len(k.fields) > 0 && !slices.Contains(names, k.worldField()) {
			names = append(names, k.worldField())
		}
	}
	return names
}

// fieldsOf writes each field of some kinds once, perhaps under headings that say whose it is.
func (l *Language) fieldsOf(kinds []*kind, withHeadings bool) string {
	var text strings.Builder
	written, lastHeading := map[string]bool{}, ""
	for _, k := range kinds {
		for _, f := range k.fields {
			if written[f.name] {
				continue
			}
			written[f.name] = true
			p := l.ParameterAt(f.declarations[0].path)
			if heading := "\n// For " + p.describeUsers() + ".\n\n"; withHeadings && heading != lastHeading {
				text.WriteString(heading)
				lastHeading = heading
			}
			if p.perKind {
				text.WriteString(perKindField(f, p))
			} else {
				text.WriteString(f.comment + f.text + "\n")
			}
		}
	}
	return text.String()
}

// perKindField writes a field whose default or limits depend on the kind. It allows
// what any of them allows, and each cell is then checked against its own kind.
func perKindField(f field, p *Parameter) string {
	var allowed []string
	text := f.comment
	for _, d := range p.declarations {
		text += fmt.Sprintf("// For %s: %s\n", d.describeUser(), strings.Join(strings.Fields(d.constraint), " "))
		if !slices.Contains(allowed, d.bare) {
			allowed = append(allowed, d.bare)
		}
	}
	return text + f.name + "?: " + strings.Join(allowed, " | ") + "\n"
}

func summaries(kinds []*kind) (comments string) {
	for _, k := range kinds {
		if k.Summary != "" {
			comments += fmt.Sprintf("// %q: %s\n", k.Name, strings.Join(strings.Fields(k.Summary), " "))
		}
	}
	return comments
}

func quoted(kinds []*kind) (names []string) {
	for _, k := range kinds {
		names = append(names, strconv.Quote(k.Name))
	}
	return names
}

// oneOf returns the CUE for the name of any of some kinds.
func oneOf(kinds []*kind) string { return strings.Join(quoted(kinds), " | ") }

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
