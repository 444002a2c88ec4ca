package cue

import (
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"cuelang.org/go/cue"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/internal/samebits"
)

// An axis is one factor of a sweep's product: each point sets some parameters.
type axis []assignments

// A span is a range of a parameter's values.
type span struct {
	From, To *float64
	Count    int
	Step     float64
	Scale    string
}

// axes reads the sweep, in the order list, zip, grid, random. Sizes are checked
// against the limit before any values are made.
func (x *expansion) axes() (all []axis, err error) {
	sweep := x.written.LookupPath(pathOf("experiments", x.e.Name, "sweep"))
	room := (maxRuns - x.runs) / len(x.e.Seeds)
	if room < 1 {
		return nil, x.At(errTooMany, "experiments", x.e.Name, "seeds")
	}
	add := func(a axis, part string) {
		a = x.own(a, part)
		if len(a) > 0 {
			all = append(all, a)
			room /= len(a)
		}
	}
	if list := sweep.LookupPath(pathOf("list")); list.Exists() {
		a, err := x.listed("", list, room, "list")
		if err != nil {
			return nil, err
		}
		add(a, "list")
	}
	var zipped axis
	for path, v := range fieldsOf(sweep, "zip") {
		a, err := x.values(path, v, room, "zip", path)
		if err != nil {
			return nil, err
		}
		if zipped == nil {
			zipped = make(axis, len(a))
		}
		if len(a) != len(zipped) {
			return nil, x.at(fmt.Errorf("this has %d values, but the first zipped parameter has %d", len(a), len(zipped)), "zip", path)
		}
		for i := range a {
			zipped[i] = append(zipped[i], a[i]...)
		}
	}
	add(zipped, "zip")
	for path, v := range fieldsOf(sweep, "grid") {
		a, err := x.values(path, v, room, "grid", path)
		if err != nil {
			return nil, err
		}
		add(a, "grid."+strconv.Quote(path))
	}
	sampled, err := x.sampled(sweep.LookupPath(pathOf("random")), room)
	add(sampled, "random")
	return all, err
}

var errTooMany = fmt.Errorf("the spec has more than the limit of %d runs, counted before filters", maxRuns)

// own drops from an axis what --set has fixed, and gives nil if that is all of it.
func (x *expansion) own(a axis, part string) axis {
	empty := true
	for i := range a {
		a[i] = slices.DeleteFunc(a[i], func(a assignment) bool { return !x.sweeps(a.parameter, part) })
		empty = empty && len(a[i]) == 0
	}
	if empty {
		return nil
	}
	return a
}

func fieldsOf(parent cue.Value, name string) func(yield func(string, cue.Value) bool) {
	return func(yield func(string, cue.Value) bool) {
		fields, err := parent.LookupPath(pathOf(name)).Fields()
		for err == nil && fields.Next() && yield(fields.Selector().Unquoted(), fields.Value()) {
		}
	}
}

// values reads a list, a range or a glob of at most room values.
func (x *expansion) values(path string, v cue.Value, room int, at ...string) (axis, error) {
	v, _ = v.Default()
	if v.Kind() == cue.ListKind {
		return x.listed(path, v, room, at...)
	}
	if isGlob(v) {
		return x.globbed(path, v, room, at...)
	}
	p, s, err := x.span(path, v)
	if err == nil && (s.Count > 0) == (s.Step > 0) {
		err = errors.New("a range needs one of count and step, and it must be positive")
	}
	if err != nil {
		return nil, x.at(err, at...)
	}
	from, to := s.ends()
	count, step := float64(s.Count), (to-from)/float64(max(s.Count-1, 1))
	if s.Step > 0 {
		step = s.Step
		if s.Scale == "log" {
			step = samebits.Log(s.Step)
		}
		step = math.Copysign(step, to-from)
		if step == 0 {
			return nil, x.at(errors.New("on a log scale the step is a factor, which cannot be 1"), at...)
		}
		count = math.Floor((to-from)/step+1e-9) + 1
	}
	if count > float64(room) {
		return nil, x.at(errTooMany, at...)
	}
	a := make(axis, int(count))
	for i := range a {
		value, err := x.compute(p, s.at(from+float64(float64(i)*step)))
		if err != nil {
			return nil, x.at(err, at...)
		}
		a[i] = assignments{value}
	}
	return a, nil
}

func (x *expansion) listed(path string, list cue.Value, room int, at ...string) (a axis, err error) {
	if x.parameterAt(path) == nil && !x.holdsParameters(path) {
		return nil, x.at(x.unknownParameter(path), at...)
	}
	elements, err := list.List()
	for err == nil && elements.Next() {
		point, err := x.flatten(path, elements.Value())
		if err != nil {
			return nil, x.at(err, append(at, strconv.Itoa(len(a)))...)
		}
		a = append(a, point)
	}
	switch {
	case len(a) == 0:
		return nil, x.at(errors.New("the list is empty"), at...)
	case len(a) > room:
		return nil, x.at(errTooMany, at...)
	}
	return a, nil
}

func (x *expansion) span(path string, v cue.Value) (p *Parameter, s span, err error) {
	p = x.parameterAt(path)
	if p == nil {
		return nil, s, x.unknownParameter(path)
	}
	known := []string{"from", "to", "count", "step", "scale", "glob"}
	for _, name := range fieldNames(v) {
		if !slices.Contains(known, name) {
			return nil, s, Unknown("field", name, known)
		}
	}
	switch err = v.Decode(&s); {
	case err != nil || s.From == nil || s.To == nil || p.Type != expr.Number:
		err = errors.New("give a list of values or, for a number, a range such as {from: 1, to: 10, count: 4}")
	case s.Scale != "" && s.Scale != "linear" && s.Scale != "log":
		err = fmt.Errorf(`scale must be "linear" or "log", not %q`, s.Scale)
	case s.Scale == "log" && min(*s.From, *s.To) <= 0:
		err = errors.New("a range on a log scale must be above 0")
	}
	return p, s, err
}

// ends returns the range's ends on its scale.
func (s span) ends() (from, to float64) {
	if s.Scale == "log" {
		return samebits.Log(*s.From), samebits.Log(*s.To)
	}
	return *s.From, *s.To
}

// at returns the value at a place on the scale.
func (s span) at(place float64) expr.Value {
	if s.Scale == "log" {
		place = samebits.Exp(place)
	} else if math.Abs(place) < 1e-12*math.Abs(*s.To-*s.From) {
		place = 0
	}
	return expr.Of(place).Tidy()
}

// sampled reads random. Each parameter has its own stream, so more samples or
// more parameters leave the earlier draws as they were.
func (x *expansion) sampled(random cue.Value, room int) (axis, error) {
	var settings struct {
		Samples int
		Seed    uint64
	}
	if !random.Exists() {
		return nil, nil
	}
	if err := random.Decode(&settings); err != nil {
		return nil, x.at(err, "random")
	}
	if settings.Samples > room {
		return nil, x.at(errTooMany, "random", "samples")
	}
	a := make(axis, settings.Samples)
	for path, v := range fieldsOf(random, "over") {
		name := fnv.New64a()
		name.Write([]byte(path))
		if err := x.draw(a, path, v, rand.New(rand.NewPCG(settings.Seed, name.Sum64()))); err != nil {
			return nil, err
		}
	}
	return a, nil
}

func (x *expansion) draw(into axis, path string, v cue.Value, random *rand.Rand) error {
	at := []string{"random", "over", path}
	v, _ = v.Default()
	p, s, err := x.span(path, v)
	if v.Kind() == cue.ListKind || isGlob(v) || err == nil && (s.Count > 0 || s.Step > 0) {
		choices, err := x.values(path, v, maxRuns, at...)
		for i := 0; err == nil && i < len(into); i++ {
			into[i] = append(into[i], choices[random.IntN(len(choices))]...)
		}
		return err
	}
	if err != nil {
		return x.at(err, at...)
	}
	from, to := s.ends()
	if p.Whole && s.Scale != "log" { // So that rounding gives the ends their full share.
		from, to = min(from, to)-0.4999, max(from, to)+0.4999
	}
	for i := range into {
		value, err := x.compute(p, s.at(from+float64(random.Float64()*(to-from))))
		if err != nil {
			return x.at(err, at...)
		}
		into[i] = append(into[i], value)
	}
	return nil
}
