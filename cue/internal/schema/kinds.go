package schema

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
)

// Kinds is a list of kinds whose schemas have been read.
type Kinds []*Parsed

var kindName = regexp.MustCompile(`^[a-z][a-z0-9_-]*$`)

// With returns the list with one more kind, once it has checked that one against the others.
func (all Kinds) With(described Kind) (Kinds, error) {
	switch {
	case !kindName.MatchString(described.Name):
		return nil, errors.New("a name is lower-case letters, digits, _ and -")
	case all.Named(described.Group, described.Name) != nil:
		return nil, errors.New("another has that name")
	case described.Group == Worlds && !IsParameterName(described.worldField()):
		return nil, errors.New("its field is not lower-case letters, digits and _")
	}
	k, err := parse(described)
	if err != nil {
		return nil, err
	}
	all = append(slices.Clip(all), k)
	for _, f := range k.fields {
		for _, d := range f.declarations {
			// The schema is written a field at a time, so it cannot vary within a struct.
			isInStruct := d.Path != k.Prefix()+f.name
			if isInStruct && all.Declaring(d.Path).Differ() {
				return nil, fmt.Errorf("%s is within a struct, so it must have a default, and the same for every kind", d.Path)
			}
		}
	}
	return all, k.checkConditions()
}

// checkConditions makes sure that each condition is on a parameter that the kind has already
// declared without one.
func (k *Parsed) checkConditions() error {
	var unconditional []string
	for _, d := range k.Declarations() {
		switch {
		case d.WhenPath == "":
			unconditional = append(unconditional, d.Path)
		case !slices.Contains(unconditional, d.WhenPath):
			return fmt.Errorf("%s depends on %s, which its schema must declare first", d.Path, d.WhenPath)
		}
	}
	return nil
}

// CheckWhole returns an error if the list lacks a kind that the core of the schema relies on.
func (all Kinds) CheckWhole() error {
	if len(all.In(Estimators)) == 0 || len(all.builtins()) == 0 || all.Named(Optimizers, None) == nil {
		return fmt.Errorf("a language needs an estimator, a built-in world and the optimizer %q", None)
	}
	return nil
}

// Named returns the kind with a given name, or nil.
func (all Kinds) Named(group Group, name string) *Parsed {
	for _, k := range all {
		if k.Group == group && k.Name == name {
			return k
		}
	}
	return nil
}

// Default returns the first kind in a group, which must have one.
func (all Kinds) Default(group Group) *Parsed {
	return all[slices.IndexFunc(all, func(k *Parsed) bool { return k.Group == group })]
}

// In returns the kinds in a group.
func (all Kinds) In(group Group) Kinds {
	return all.where(func(k *Parsed) bool { return k.Group == group })
}

// Having returns the kinds that have a trait.
func (all Kinds) Having(trait Trait) Kinds {
	return all.where(func(k *Parsed) bool { return k.Has(trait) })
}

// builtins returns the worlds that are chosen by name.
func (all Kinds) builtins() Kinds {
	return all.where(func(k *Parsed) bool { return k.Group == Worlds && k.ChosenBy == "" })
}

func (all Kinds) where(holds func(*Parsed) bool) (found Kinds) {
	for _, k := range all {
		if holds(k) {
			found = append(found, k)
		}
	}
	return found
}

// Quoted returns the kinds' names, in quotes.
func (all Kinds) Quoted() (names []string) {
	for _, k := range all {
		names = append(names, strconv.Quote(k.Name))
	}
	return names
}

// Declaring returns all that the kinds say of one parameter.
func (all Kinds) Declaring(path string) (found Declarations) {
	for _, k := range all {
		for _, f := range k.fields {
			for _, d := range f.declarations {
				if d.Path == path {
					found = append(found, d)
				}
			}
		}
	}
	return found
}
