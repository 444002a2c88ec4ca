package main

import (
	"fmt"
	"go/types"
	"iter"
	"strings"
)

// nameOf returns a type's name. A hidden one with no alias is described too,
// since a program can still be given one.
func (l *lister) nameOf(t *types.Named) string {
	if !isHidden(t.Obj()) {
		return fullName(t.Obj())
	}
	if l.names[t.Obj()] == "" {
		l.names[t.Obj()] = fullName(t.Obj())
		l.pending = append(l.pending, t.Origin())
	}
	return l.names[t.Obj()]
}

// spell writes a type as Go does, but through its aliases, and without the names of parameters.
func (l *lister) spell(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		if t.TypeArgs().Len() == 0 {
			return l.nameOf(t)
		}
		return l.nameOf(t) + "[" + joined(t.TypeArgs().Types(), l.spell) + "]"
	case *types.TypeParam:
		return fmt.Sprint("$", t.Index())
	case *types.Pointer:
		return "*" + l.spell(t.Elem())
	case *types.Slice:
		return "[]" + l.spell(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), l.spell(t.Elem()))
	case *types.Map:
		return "map[" + l.spell(t.Key()) + "]" + l.spell(t.Elem())
	case *types.Chan:
		keywords := [...]string{types.SendRecv: "chan ", types.SendOnly: "chan<- ", types.RecvOnly: "<-chan "}
		return keywords[t.Dir()] + l.spell(t.Elem())
	case *types.Signature:
		return l.spellSignature(t)
	case *types.Struct:
		var fields []string
		for i := range t.NumFields() {
			fields = append(fields, fmt.Sprintf("%s %s %q", t.Field(i).Name(), l.spell(t.Field(i).Type()), t.Tag(i)))
		}
		return "struct{" + strings.Join(fields, ", ") + "}"
	case *types.Interface:
		if !t.IsMethodSet() {
			return t.String()
		}
		spellMethod := func(m *types.Func) string { return m.Name() + " " + l.spell(m.Type()) }
		return "interface{" + joined(t.Methods(), spellMethod) + "}"
	default:
		return t.String()
	}
}

func (l *lister) spellSignature(s *types.Signature) string {
	typeOf := func(v *types.Var) string { return l.spell(v.Type()) }
	parameters := joined(s.Params().Variables(), typeOf)
	if s.Variadic() {
		parameters += "..."
	}
	results := joined(s.Results().Variables(), typeOf)
	return fmt.Sprintf("func%s(%s) (%s)", l.spellTypeParameters(s.TypeParams()), parameters, results)
}

func (l *lister) spellTypeParameters(all *types.TypeParamList) string {
	if all.Len() == 0 {
		return ""
	}
	return "[" + joined(all.TypeParams(), func(p *types.TypeParam) string { return l.spell(p.Constraint()) }) + "]"
}

func joined[T any](items iter.Seq[T], spell func(T) string) string {
	var texts []string
	for item := range items {
		texts = append(texts, spell(item))
	}
	return strings.Join(texts, ", ")
}
