package main

import (
	"go/types"
	"slices"
	"strings"
)

// A lister gathers the lines of one module.
type lister struct {
	lines []string
	// names holds what programs call each type that is hidden: unexported, or in an internal package.
	names map[*types.TypeName]string
	// pending holds the types that programs can reach, and that have yet to be described.
	pending []*types.Named
}

// list returns the API of some packages, sorted.
func list(public []*types.Package) []string {
	l := &lister{names: map[*types.TypeName]string{}}
	var objects []types.Object
	for _, p := range public {
		for _, name := range p.Scope().Names() {
			if object := p.Scope().Lookup(name); object.Exported() {
				objects = append(objects, object)
			}
		}
	}
	// The aliases must all be known before any type is spelt.
	objects = slices.DeleteFunc(objects, l.adopt)
	for _, object := range objects {
		l.addObject(object)
	}
	for len(l.pending) > 0 {
		next := l.pending[0]
		l.pending = l.pending[1:]
		l.addType(next)
	}
	slices.Sort(l.lines)
	return slices.Compact(l.lines)
}

func (l *lister) add(words ...string) { l.lines = append(l.lines, strings.Join(words, " ")) }

func fullName(object types.Object) string {
	if object.Pkg() == nil {
		return object.Name()
	}
	return object.Pkg().Path() + "." + object.Name()
}

func isHidden(name *types.TypeName) bool {
	return name.Pkg() != nil && (!name.Exported() || isInternal(name.Pkg().Path()))
}

// adopt reports whether an object is the first alias of a hidden type,
// which from then on has its name.
func (l *lister) adopt(object types.Object) bool {
	alias, isAlias := object.Type().(*types.Alias)
	if !isAlias || alias.Obj() != object {
		return false
	}
	target, isNamed := types.Unalias(alias).(*types.Named)
	if !isNamed || !isHidden(target.Obj()) || l.names[target.Obj()] != "" {
		return false
	}
	if alias.TypeParams().Len() != target.TypeArgs().Len() { // It names only one instance of a generic type.
		return false
	}
	l.names[target.Obj()] = fullName(object)
	l.pending = append(l.pending, target.Origin())
	return true
}

func (l *lister) addObject(object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		l.add(fullName(object), "const", l.spell(object.Type()), "=", object.Val().ExactString())
	case *types.Var:
		l.add(fullName(object), "var", l.spell(object.Type()))
	case *types.Func:
		l.add(fullName(object), l.spell(object.Type()))
	case *types.TypeName:
		if object.IsAlias() {
			l.add(fullName(object), "=", l.spell(object.Type()))
		} else {
			l.pending = append(l.pending, object.Type().(*types.Named))
		}
	}
}

func (l *lister) addType(t *types.Named) {
	name := l.nameOf(t) + l.spellTypeParameters(t.TypeParams())
	switch underlying := t.Underlying().(type) {
	case *types.Struct: // It may gain fields.
		l.add(name, "type struct")
		l.addFields(name, t, underlying, map[*types.Struct]bool{})
	case *types.Interface:
		l.add(name, "type interface")
		if !isSealed(underlying) { // Programs may implement it, so it can gain no method.
			l.add(name, "is implemented by", l.spell(underlying))
		}
	default:
		l.add(name, "type", l.spell(underlying))
	}
	if types.Comparable(t) {
		l.add(name, "is comparable")
	}
	for receiver, methods := range map[string]*types.MethodSet{
		"value": types.NewMethodSet(t), "pointer": types.NewMethodSet(types.NewPointer(t)),
	} {
		for method := range methods.Methods() {
			if method.Obj().Exported() {
				l.add(name, receiver, "method", method.Obj().Name(), l.spell(method.Type()))
			}
		}
	}
}

func isSealed(t *types.Interface) bool {
	for method := range t.Methods() {
		if !method.Exported() {
			return true
		}
	}
	return false
}

// addFields adds those fields of a struct, which is a type's own or embedded in it,
// that can be selected from the type.
func (l *lister) addFields(name string, t *types.Named, within *types.Struct, seen map[*types.Struct]bool) {
	seen[within] = true
	for field := range within.Fields() {
		selected, path, _ := types.LookupFieldOrMethod(t, true, nil, field.Name())
		if field.Exported() && selected == field {
			l.add(name, "field", field.Name(), l.spell(field.Type()))
			if len(path) == 1 {
				l.add(name, "key", field.Name()) // Only its own can be named in a literal.
			}
		}
		embedded := field.Type().Underlying()
		if pointer, isPointer := embedded.(*types.Pointer); isPointer {
			embedded = pointer.Elem().Underlying()
		}
		if inner, isStruct := embedded.(*types.Struct); field.Embedded() && isStruct && !seen[inner] {
			l.addFields(name, t, inner, seen)
		}
	}
}
