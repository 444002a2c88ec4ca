package reports

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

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
	band                       band
	// sideways is set if x is drawn upward, so that its names can be read.
	sideways bool
	// key says what the marks stand for, and is drawn in the figure.
	key string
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
	// labelsAll is set if the figure has been given room for every name.
	labelsAll bool
	// binned is how many values it had, if it shows them in fewer places.
	binned int
}

type series struct {
	label  string
	points []point
}

type point struct {
	x, y, low, high, z float64
	// count is how many values it stands for, if it is a mean.
	count int
}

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
		name: name, title: cmp.Or(spec.Title, name), kind: spec.Kind, zLabel: cmp.Or(spec.ZLabel, spec.Z), band: bandNamed(spec.Band),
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
	labels := f.legend(groups, keys)
	samples := make([][]sample, len(groups))
	for i, rows := range groups {
		if samples[i], err = read(rows); err != nil {
			return nil, err
		}
		c.series = append(c.series, series{label: labels[i]})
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
func (f *frame) label(row int, keys []int) string { return f.legend([][]int{{row}}, keys)[0] }

// legend describes each of some groups by its values in the columns that it is grouped by.
func (f *frame) legend(groups [][]int, keys []int) []string {
	parts := make([][]string, len(groups))
	for _, key := range keys {
		texts := make([]string, len(groups))
		for i, rows := range groups {
			texts[i] = f.values[key](rows[0]).Text
		}
		for i, short := range shortNames(texts) {
			switch v := f.values[key](groups[i][0]); v.Type {
			case artifacts.Null:
			case artifacts.Text:
				parts[i] = append(parts[i], short)
			default:
				parts[i] = append(parts[i], f.fields[key].Name+" "+display(f.fields[key], v))
			}
		}
	}
	labels := make([]string, len(groups))
	for i := range labels {
		labels[i] = strings.Join(parts[i], ", ")
	}
	return labels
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
	distinct := inOrder(values)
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
	if named && len(distinct) > 0 && distinct[0].Type == expr.Text {
		a.names = shortNames(a.names)
	}
	return func(v expr.Value) float64 { return places[v] }
}

// inOrder returns each value once. Numbers are sorted, and text stays in the order of the rows, which is the sweep's.
func inOrder(values []expr.Value) (distinct []expr.Value) {
	seen := map[expr.Value]bool{}
	for _, v := range values {
		if !seen[v] {
			seen[v] = true
			distinct = append(distinct, v)
		}
	}
	slices.SortStableFunc(distinct, func(a, b expr.Value) int { return cmp.Compare(a.Number, b.Number) })
	return distinct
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

// arrange turns each series' samples into its points.
func (c *chart) arrange(samples [][]sample, curves bool) {
	xs := pluck(samples, func(s sample) expr.Value { return s.x })
	switch {
	case c.kind == "heat":
		c.arrangeTiles(samples, xs)
	case c.kind == "scatter":
		c.arrangeMarks(samples, xs)
	case curves && len(xs) > 0 && xs[0].Type == expr.Number:
		for i := range c.series {
			c.series[i].points = resample(samples[i], c.x.log, c.band)
		}
		c.explainBand()
		c.caption = "A run that has ended keeps its last value."
	default:
		c.arrangeMeans(samples, xs)
		c.explainBand()
	}
	c.series = slices.DeleteFunc(c.series, func(s series) bool { return len(s.points) == 0 })
	if c.kind != "heat" && c.x.names != nil {
		c.arrangeNames()
	}
}

func (c *chart) arrangeTiles(samples [][]sample, xs []expr.Value) {
	x := c.x.scale(xs, true, mostTicks)
	y := c.y.scale(pluck(samples, func(s sample) expr.Value { return s.y }), true, mostTicks)
	tiles := reduce(slices.Concat(samples...), band{}, func(s sample) (point, float64) { return point{x: x(s.x), y: y(s.y)}, s.z.Number })
	c.series = []series{{points: tiles}}
	c.caption = "The colour is the mean over runs."
	// Text gets a row for each name, since it cannot be guessed from its neighbours as a number can.
	c.sideways = len(xs) > 0 && xs[0].Type == expr.Text && !fitUpright(c.x.names) && len(c.x.names) <= mostCategories
}

func (c *chart) arrangeMarks(samples [][]sample, xs []expr.Value) {
	x, stride := c.x.scale(xs, false, max(1, len(xs))), 1+len(xs)/mostMarks
	if stride > 1 {
		c.notef("Only one row in %d is shown.", stride)
	}
	for i := range c.series {
		for j := 0; j < len(samples[i]); j += stride {
			c.series[i].points = append(c.series[i].points, point{x: x(samples[i][j].x), y: samples[i][j].y.Number})
		}
	}
}

func (c *chart) arrangeMeans(samples [][]sample, xs []expr.Value) {
	x := c.x.scale(xs, false, mostTicks)
	if c.x.names != nil {
		c.kind = categories
	}
	for i := range c.series {
		c.series[i].points = reduce(samples[i], c.band, func(s sample) (point, float64) { return point{x: x(s.x)}, s.y.Number })
		for j, p := range c.series[i].points {
			c.series[i].points[j].y = p.z
		}
	}
}

// reduce gives a point for each place that samples fall on, in order.
func reduce(samples []sample, b band, locate func(sample) (point, float64)) (points []point) {
	values := map[point][]float64{}
	for _, s := range samples {
		place, value := locate(s)
		values[place] = append(values[place], value)
	}
	for place, here := range values {
		points = append(points, b.summarise(place, here))
	}
	slices.SortFunc(points, func(a, b point) int { return cmp.Or(cmp.Compare(a.x, b.x), cmp.Compare(a.y, b.y)) })
	return points
}

// resample reads each run's curve at the same places, since no two runs share their own.
func resample(samples []sample, log bool, b band) (points []point) {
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
		p := b.summarise(point{x: x}, values)
		p.y = p.z
		points = append(points, p)
	}
	return points
}
