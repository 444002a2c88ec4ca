package reports

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/cue/expr"
)

const (
	mostSeries  = 100
	curvePoints = 80
	// Beyond so many values, an axis is binned.
	mostTicks = 40
	mostMarks = 1500
	// An axis takes differences of its ends, and fractions of those, which must stay in range.
	largestDrawn  = 1e300
	smallestDrawn = 1e-300
)

// A chart is a figure's numbers, ready to draw.
type chart struct {
	name, title, caption, kind string
	x, y                       axis
	zLabel                     string
	series                     []series
	// notes say what the figure leaves out, and are drawn in it.
	notes []string
	// unplaced counts the rows that it could not show, out of rows.
	unplaced, rows int
}

func (c *chart) notef(format string, arguments ...any) {
	c.notes = append(c.notes, fmt.Sprintf(format, arguments...))
}

type axis struct {
	label      string
	log, whole bool
	// names labels the places 0, 1, 2... of an axis that is not a scale.
	names []string
	// binned is how many values it had, if it shows them in fewer places.
	binned int
}

type series struct {
	label  string
	points []point
}

type point struct{ x, y, low, high, z float64 }

// A sample is one row's place in a figure.
type sample struct {
	run     int
	x, y, z expr.Value
}

// CheckFigure returns a [*Fault] if a figure cannot be drawn from these results' columns.
func (r Results) CheckFigure(spec cue.Figure) error {
	_, err := r.chart("", spec)
	return err
}

func (r Results) chart(name string, spec cue.Figure) (*chart, error) {
	f, err := r.frame(spec.Rows)
	if err != nil {
		return nil, err
	}
	c, err := f.chart(name, spec)
	if err != nil {
		return nil, err
	}
	if c.unplaced > 0 {
		c.notef("%d of %d rows are not shown: a value is missing, or has no place on its axis.", c.unplaced, c.rows)
	}
	if len(spec.Omitted) > 0 {
		c.notef("%s", partialNote(spec.Omitted))
	}
	return c, nil
}

func (f *frame) chart(name string, spec cue.Figure) (*chart, error) {
	c := &chart{
		name: name, title: cmp.Or(spec.Title, name), kind: spec.Kind, zLabel: cmp.Or(spec.ZLabel, spec.Z),
		x: axis{label: cmp.Or(spec.XLabel, spec.X), log: spec.LogX}, y: axis{label: cmp.Or(spec.YLabel, spec.Y), log: spec.LogY},
	}
	var keys []int
	for i, column := range spec.Series {
		key, err := f.place(column)
		if err != nil {
			return nil, at(err, "series", strconv.Itoa(i))
		}
		keys = append(keys, key)
	}
	read, err := f.sampler(spec)
	if err != nil {
		return nil, err
	}
	if spec.Kind == "heat" {
		keys = nil // Its tiles pool all the series, so none may be left out.
	}
	groups := f.groups(f.rows, keys)
	if len(groups) > mostSeries {
		c.notef("Only the first %d of %d series are shown.", mostSeries, len(groups))
		groups = groups[:mostSeries]
	}
	f.distinguish(keys)
	samples := make([][]sample, len(groups))
	for i, rows := range groups {
		if samples[i], err = read(rows); err != nil {
			return nil, err
		}
		c.series = append(c.series, series{label: f.label(rows[0], keys)})
		c.rows += len(rows)
		c.unplaced += len(rows) - len(samples[i])
	}
	c.arrange(samples, spec.Source == "curves")
	for _, a := range []axis{c.x, c.y} {
		if a.binned > 0 {
			c.notef("The %d values of %s are pooled with their neighbours.", a.binned, clip(a.label, 30))
		}
	}
	return c, nil
}

// label describes a row by its values in some columns.
func (f *frame) label(row int, keys []int) string {
	var parts []string
	for _, key := range keys {
		switch v := f.values[key](row); v.Type {
		case artifacts.Null:
		case artifacts.Text:
			parts = append(parts, v.Text)
		default:
			parts = append(parts, f.fields[key].Name+" "+display(f.fields[key], v))
		}
	}
	return strings.Join(parts, ", ")
}

// sampler compiles a figure's expressions. Its result skips rows that cannot be placed.
func (f *frame) sampler(spec cue.Figure) (func(rows []int) ([]sample, error), error) {
	fields, sources, wants := []string{"x", "y"}, []string{spec.X, spec.Y}, []expr.Type{expr.Null, expr.Number}
	if spec.Kind == "heat" {
		fields = []string{"x", "y", "z"}
		sources = []string{spec.X, spec.Y, spec.Z}
		wants = []expr.Type{expr.Null, expr.Null, expr.Number}
	}
	programs := make([]*expr.Program, len(fields))
	for i := range programs {
		var err error
		if programs[i], err = f.compile(sources[i], wants[i]); err != nil {
			return nil, at(err, fields[i])
		}
	}
	run, logs := f.column("run"), []bool{spec.LogX, spec.LogY, false}
	return func(rows []int) (samples []sample, err error) {
		for _, row := range rows {
			var values [3]expr.Value
			usable := true
			for i, program := range programs {
				if values[i], err = program.Eval(f.row(row)); err != nil {
					return nil, at(err, fields[i])
				}
				v := values[i]
				usable = usable && v.Type != expr.Null && math.Abs(v.Number) < largestDrawn && (!logs[i] || v.Type != expr.Number || v.Number > 0)
			}
			if usable {
				samples = append(samples, sample{int(run(row).Number), values[0], values[1], values[2]})
			}
		}
		return samples, nil
	}, nil
}

// scale returns where an axis puts each value. Text, and anything if named is set, goes to 0, 1, 2...
// Numbers are binned if there are more than most. Text never is, since its neighbours have nothing in common.
func (a *axis) scale(values []expr.Value, named bool, most int) func(expr.Value) float64 {
	distinct := slices.Clone(values)
	slices.SortFunc(distinct, func(a, b expr.Value) int { return cmp.Or(cmp.Compare(a.Number, b.Number), cmp.Compare(a.Text, b.Text)) })
	distinct = slices.Compact(distinct)
	named = named || len(distinct) > 0 && distinct[0].Type != expr.Number
	a.log, a.whole = a.log && !named, !slices.ContainsFunc(distinct, func(v expr.Value) bool { return v.Number != math.Round(v.Number) })
	places, width, shown := make(map[expr.Value]float64, len(distinct)), 1, artifacts.Field{}
	if len(distinct) > most && distinct[0].Type == expr.Number {
		a.binned, width = len(distinct), (len(distinct)+most-1)/most
	} else if named {
		shown.Format = distinguishingFormat(numbersOf(distinct))
	}
	for bin := range slices.Chunk(distinct, width) {
		middle := bin[len(bin)/2]
		place := middle.Number
		if named {
			place = float64(len(a.names))
			a.names = append(a.names, display(shown, stored(middle)))
		}
		for _, v := range bin {
			places[v] = place
		}
	}
	return func(v expr.Value) float64 { return places[v] }
}

func numbersOf(values []expr.Value) []float64 {
	numbers := make([]float64, len(values))
	for i, v := range values {
		numbers[i] = v.Number
	}
	return numbers
}

func pluck(samples [][]sample, of func(sample) expr.Value) (values []expr.Value) {
	for _, s := range slices.Concat(samples...) {
		values = append(values, of(s))
	}
	return values
}

const bandCaption = "The line is the mean over runs, and the band holds their middle 90%."

func (c *chart) arrange(samples [][]sample, curves bool) {
	xs := pluck(samples, func(s sample) expr.Value { return s.x })
	switch {
	case c.kind == "heat":
		x, y := c.x.scale(xs, true, mostTicks), c.y.scale(pluck(samples, func(s sample) expr.Value { return s.y }), true, mostTicks)
		c.caption, c.series = "The colour is the mean over runs.", []series{{points: reduce(slices.Concat(samples...), func(s sample) (point, float64) {
			return point{x: x(s.x), y: y(s.y)}, s.z.Number
		})}}
	case c.kind == "scatter":
		x, stride := c.x.scale(xs, false, max(1, len(xs))), 1+len(xs)/mostMarks
		if stride > 1 {
			c.notef("Only one row in %d is shown.", stride)
		}
		for i := range c.series {
			for j := 0; j < len(samples[i]); j += stride {
				c.series[i].points = append(c.series[i].points, point{x: x(samples[i][j].x), y: samples[i][j].y.Number})
			}
		}
	case curves && len(xs) > 0 && xs[0].Type == expr.Number:
		c.caption += bandCaption + " A run that has ended keeps its last value."
		for i := range c.series {
			c.series[i].points = resample(samples[i], c.x.log)
		}
	default:
		x := c.x.scale(xs, false, mostTicks)
		c.caption += bandCaption
		for i := range c.series {
			c.series[i].points = reduce(samples[i], func(s sample) (point, float64) { return point{x: x(s.x)}, s.y.Number })
			for j, p := range c.series[i].points {
				c.series[i].points[j].y = p.z
			}
		}
	}
	c.series = slices.DeleteFunc(c.series, func(s series) bool { return len(s.points) == 0 })
}

// spread gives a point the mean of some values as z, and their middle 90% as low and high.
func spread(p point, values []float64) point {
	slices.Sort(values)
	p.z = stat.Mean(values, nil)
	p.low = stat.Quantile(0.05, stat.Empirical, values, nil)
	p.high = stat.Quantile(0.95, stat.Empirical, values, nil)
	return p
}

// reduce gives a point for each place that samples fall on, in order.
func reduce(samples []sample, locate func(sample) (point, float64)) (points []point) {
	values := map[point][]float64{}
	for _, s := range samples {
		place, value := locate(s)
		values[place] = append(values[place], value)
	}
	for place, here := range values {
		points = append(points, spread(place, here))
	}
	slices.SortFunc(points, func(a, b point) int { return cmp.Or(cmp.Compare(a.x, b.x), cmp.Compare(a.y, b.y)) })
	return points
}

// resample reads each run's curve at the same places, since no two runs share their own.
func resample(samples []sample, log bool) (points []point) {
	if len(samples) == 0 {
		return nil
	}
	slices.SortStableFunc(samples, func(a, b sample) int { return cmp.Or(cmp.Compare(a.run, b.run), cmp.Compare(a.x.Number, b.x.Number)) })
	var runs [][]sample
	first, last := math.Inf(-1), math.Inf(-1)
	for i, s := range samples {
		if i == 0 || s.run != samples[i-1].run {
			runs = append(runs, samples[i:i:len(samples)])
			first = max(first, s.x.Number)
		}
		runs[len(runs)-1], last = runs[len(runs)-1][:len(runs[len(runs)-1])+1], max(last, s.x.Number)
	}
	values := make([]float64, len(runs))
	for i := 0; i <= curvePoints && (i == 0 || last > first); i++ {
		share := float64(i) / curvePoints
		x := first + (last-first)*share
		if log {
			x = first * math.Pow(last/first, share)
		}
		for j, run := range runs {
			for len(run) > 1 && run[1].x.Number <= x {
				run = run[1:]
			}
			runs[j], values[j] = run, run[0].y.Number
			if len(run) > 1 {
				values[j] += (run[1].y.Number - run[0].y.Number) * (x - run[0].x.Number) / (run[1].x.Number - run[0].x.Number)
			}
		}
		p := spread(point{x: x}, values)
		p.y = p.z
		points = append(points, p)
	}
	return points
}
