package sweep

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"cuelang.org/go/cue"

	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/place"
	"github.com/istate/istate/cue/internal/tree"
)

// An axis is one factor of a sweep's product: each of its points sets some parameters.
type axis []cell.Assignments

func countPoints(axes []axis) int {
	count := 1
	for _, a := range axes {
		count *= len(a)
	}
	return count
}

// appendPoint appends the values of one point of a product. The last axis changes fastest.
func appendPoint(point cell.Assignments, axes []axis, number int) cell.Assignments {
	stride := countPoints(axes)
	for _, a := range axes {
		stride /= len(a)
		point = append(point, a[number/stride%len(a)]...)
	}
	return point
}

// readAxes reads the sweep, in the order list, zip, grid, random.
// Their product has at most room points.
func (r *reader) readAxes(room int) (all []axis, _ error) {
	sweep := tree.At(r.spec.Written, place.InSweep(r.design.Name)...)
	add := func(a axis, part string) {
		if r.claimAll(a, part) {
			all = append(all, a)
			room /= len(a)
		}
	}
	if list := tree.At(sweep, "list"); list.Exists() {
		a, err := r.readList(values{written: list, at: []string{"list"}}, room)
		if err != nil {
			return nil, err
		}
		add(a, "list")
	}
	zipped, err := r.readZip(sweep, room)
	if err != nil {
		return nil, err
	}
	add(zipped, "zip")
	for _, v := range valuesIn(sweep, "grid") {
		a, err := r.readValues(v, room)
		if err != nil {
			return nil, err
		}
		add(a, "grid."+strconv.Quote(v.parameter))
	}
	sampled, err := r.readRandom(sweep, room)
	if err != nil {
		return nil, err
	}
	add(sampled, "random")
	return all, nil
}

// claimAll takes out of an axis what --set has fixed, and reports whether anything is left.
func (r *reader) claimAll(a axis, part string) (anyLeft bool) {
	for i := range a {
		a[i] = slices.DeleteFunc(a[i], func(value cell.Assignment) bool { return !r.claim(value.Parameter, part) })
		anyLeft = anyLeft || len(a[i]) > 0
	}
	return anyLeft
}

// values is a list, a range or a glob, as it is written.
type values struct {
	// parameter is the path of the one that they are for, or of a group.
	// It is empty if each value is a whole cell.
	parameter string
	written   cue.Value
	// at is where they are, within the sweep.
	at []string
}

// valuesIn returns those of each parameter in a part of a sweep.
func valuesIn(sweep cue.Value, part ...string) (all []values) {
	for parameter, written := range tree.Fields(tree.At(sweep, part...)) {
		written, _ = written.Default()
		all = append(all, values{parameter, written, append(slices.Clip(part), parameter)})
	}
	return all
}

func (v values) isList() bool { return v.written.Kind() == cue.ListKind }

func (v values) isGlob() bool { return tree.At(v.written, "glob").Exists() }

func (r *reader) readZip(sweep cue.Value, room int) (zipped axis, _ error) {
	for _, v := range valuesIn(sweep, "zip") {
		a, err := r.readValues(v, room)
		if err != nil {
			return nil, err
		}
		if zipped == nil {
			zipped = make(axis, len(a))
		}
		if len(a) != len(zipped) {
			const text = "this has %d values, but the first zipped parameter has %d"
			return nil, r.at(fmt.Errorf(text, len(a), len(zipped)), v.at...)
		}
		for i := range a {
			zipped[i] = append(zipped[i], a[i]...)
		}
	}
	return zipped, nil
}

// readValues returns an axis of at most room points.
func (r *reader) readValues(v values, room int) (axis, error) {
	if v.isList() {
		return r.readList(v, room)
	}
	read := r.readRange
	if v.isGlob() {
		read = r.readGlob
	}
	a, err := read(v, room)
	if err != nil {
		return nil, r.at(err, v.at...)
	}
	return a, nil
}

func (r *reader) readList(v values, room int) (a axis, _ error) {
	if err := r.spec.Checker.CheckPath(v.parameter); err != nil {
		return nil, r.at(err, v.at...)
	}
	elements, err := v.written.List()
	for err == nil && elements.Next() {
		point, err := r.spec.Checker.Written(v.parameter, elements.Value())
		if err != nil {
			return nil, r.at(err, append(slices.Clip(v.at), strconv.Itoa(len(a)))...)
		}
		a = append(a, point)
	}
	switch {
	case len(a) == 0:
		return nil, r.at(errors.New("the list is empty"), v.at...)
	case len(a) > room:
		return nil, r.at(errTooMany, v.at...)
	}
	return a, nil
}
