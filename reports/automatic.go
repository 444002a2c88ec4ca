package reports

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/cue/expr"
)

// A sweptColumn is a parameter that takes several values in an experiment.
type sweptColumn struct {
	name        string
	values      int
	log, isText bool
}

func (s sweptColumn) isModel() bool { return s.name == cue.ParameterAt("problem.file").Column }

func (s sweptColumn) label() string {
	if s.isModel() {
		return "model"
	}
	return s.name
}

// seriesAmong returns which of the columns that a figure does not show should give it its series, or -1.
// Models come first, and may be many, since a mean over different models says little.
func seriesAmong(others []sweptColumn) int {
	const mostModels = 24
	if i := slices.IndexFunc(others, sweptColumn.isModel); i >= 0 && others[i].values <= mostModels {
		return i
	}
	if len(others) == 1 && others[0].values <= len(okabeIto) {
		return 0
	}
	return -1
}

func (f *frame) varying(e *cue.Experiment) (swept []sweptColumn) {
	for _, p := range e.Swept {
		distinct, low, high := map[artifacts.Value]bool{}, 1e300, 0.0
		value := f.column(p.Column)
		for _, row := range f.rows {
			if v := value(row); v.Type != artifacts.Null {
				distinct[v] = true
				low = min(low, v.Number)
				high = max(high, v.Number)
			}
		}
		if len(distinct) > 1 {
			swept = append(swept, sweptColumn{p.Column, len(distinct), low > 0 && high/low >= 50, p.Type == expr.Text})
		}
	}
	return swept
}

// any reports whether a column has a value above 0 in some row.
func (f *frame) any(column string) bool {
	value := f.column(column)
	return slices.ContainsFunc(f.rows, func(row int) bool { return value(row).Number > 0 })
}

// valueLabel names what eta is. Models from a folder may each have an objective of their own.
func (f *frame) valueLabel() string {
	labels := map[string]string{"average": "Reward per step, η", "discounted": "Discounted return", "total": "Total reward", "horizon": "Return over the horizon"}
	label, objective := "", f.column("objective")
	for _, row := range f.rows {
		switch own := labels[objective(row).Text]; {
		case own == "" || own == label:
		case label == "":
			label = own
		default:
			return "Value (the objectives differ)"
		}
	}
	return cmp.Or(label, labels["average"])
}

// sweepCharts returns an experiment's value against each swept parameter, and against the first two together.
func (r Results) sweepCharts(e *cue.Experiment, fileName string) (charts []*chart, err error) {
	f, err := r.frame(cue.Rows{From: []string{e.Name}})
	if err != nil {
		return nil, err
	}
	swept, value, label := f.varying(e), "eta", f.valueLabel()
	switch {
	case f.any("angle"):
		value, label = "angle", "Angle to the exact gradient (degrees)"
	case f.any("variance"):
		value, label = "variance", "Variance of an estimate"
	}
	add := func(name string, spec cue.Figure, pooled []sweptColumn) {
		c, failure := f.chart(fileName+"."+name, spec)
		if c != nil && len(pooled) > 0 {
			var labels []string
			for _, s := range pooled {
				labels = append(labels, s.label())
			}
			c.notef("The runs are pooled over %s.", strings.Join(labels, ", "))
		}
		charts = append(charts, c)
		err = cmp.Or(err, failure)
	}
	for i, s := range swept {
		spec := cue.Figure{Title: "By " + s.label(), Kind: "line", X: s.name, XLabel: s.label(), Y: value, YLabel: label, LogX: s.log}
		pooled := slices.Delete(slices.Clone(swept), i, i+1)
		if own := seriesAmong(pooled); own >= 0 {
			spec.Series = []string{pooled[own].name}
			pooled = slices.Delete(pooled, own, own+1)
		}
		add("by-"+s.name, spec, pooled)
	}
	if len(swept) >= 2 {
		x, y := swept[0], swept[1]
		if y.isText && !x.isText { // Only x makes room for its names.
			x, y = y, x
		}
		add("heat", cue.Figure{
			Title: fmt.Sprintf("By %s and %s", x.label(), y.label()), Kind: "heat",
			X: x.name, XLabel: x.label(), Y: y.name, YLabel: y.label(), Z: value, ZLabel: label,
		}, swept[2:])
	}
	return charts, err
}

// curveCharts returns the learning curves of an experiment's best cells, by each measure of work that it has.
func (r Results) curveCharts(e *cue.Experiment, fileName string) (charts []*chart, err error) {
	runs, err := r.frame(cue.Rows{From: []string{e.Name}})
	if err != nil || !runs.any("evaluations") && !runs.any("steps") {
		return nil, err
	}
	f, err := r.frame(cue.Rows{From: []string{e.Name}, Source: "curves"})
	if err != nil {
		return nil, err
	}
	best := runs.bestCells()
	cell := f.column("cell")
	f.rows = slices.DeleteFunc(f.rows, func(row int) bool { return !slices.Contains(best, cell(row)) })
	var series []string
	for _, s := range runs.varying(e) {
		series = append(series, s.name)
	}
	for _, x := range [][2]string{{"evaluations", "Gradient estimates"}, {"steps", "Simulation steps"}, {"seconds", "Seconds"}} {
		if !f.any(x[0]) {
			continue
		}
		c, err := f.chart(fileName+".curves-by-"+x[0], cue.Figure{
			Title: "Learning curves", Kind: "line", Rows: cue.Rows{Source: "curves"}, Series: series,
			X: x[0], XLabel: x[1], Y: "value", YLabel: runs.valueLabel() + " (own estimate)",
		})
		if err != nil {
			return nil, err
		}
		if len(best) < len(e.Cells) {
			c.notef("Only the best %d of %d cells are shown.", len(best), len(e.Cells))
		}
		charts = append(charts, c)
	}
	return charts, nil
}

func (f *frame) bestCells() (cells []artifacts.Value) {
	const most = 6
	key, _ := f.place("cell")
	type rated struct {
		cell artifacts.Value
		mean float64
	}
	var all []rated
	eta := f.column("eta")
	for _, rows := range f.groups(f.rows, []int{key}) {
		total, count := 0.0, 0.0
		for _, row := range rows {
			if v := eta(row); v.Type != artifacts.Null {
				total, count = total+v.Number, count+1
			}
		}
		all = append(all, rated{f.values[key](rows[0]), total / count}) // NaN sorts last.
	}
	slices.SortStableFunc(all, func(a, b rated) int { return cmp.Compare(b.mean, a.mean) })
	for _, r := range all[:min(most, len(all))] {
		cells = append(cells, r.cell)
	}
	return cells
}

// Best returns the row of an experiment's run with the highest eta, or -1 if none has one.
func (r Results) Best(experiment string) int {
	best, names, eta := -1, r.Runs.Column("experiment"), r.Runs.Column("eta")
	for row := range r.Runs.Rows() {
		if v := eta.At(row); names.At(row).Text == experiment && v.Type != artifacts.Null && (best < 0 || v.Number > eta.At(best).Number) {
			best = row
		}
	}
	return best
}

// referenceChart marks each row's runs beside the published mean.
func (r Results) referenceChart(fileName string, spec cue.Table) (*chart, error) {
	f, keys, groups, err := r.grouped(spec)
	if err != nil {
		return nil, err
	}
	published, _, err := f.published(spec.Reference, groups)
	if err != nil {
		return nil, err
	}
	value, err := f.compile(spec.Reference.Value, expr.Number)
	if err != nil {
		return nil, err
	}
	c := &chart{
		name: fileName + ".against-" + FileName(spec.Reference.Name), kind: "rows", title: "Each run, against the mean of the " + spec.Reference.Name,
		x: axis{label: spec.Reference.Value}, series: []series{{label: "our runs"}, {label: spec.Reference.Name + "'s mean"}},
	}
	const mostRuns = 50
	if len(groups) > mostTicks {
		c.notef("Only the first %d of %d rows are shown.", mostTicks, len(groups))
		groups = groups[:mostTicks]
	}
	if slices.ContainsFunc(groups, func(rows []int) bool { return len(rows) > mostRuns }) {
		c.notef("Only the first %d runs of each row are shown.", mostRuns)
	}
	if len(spec.Omitted) > 0 {
		c.notef("%s", partialNote(spec.Omitted))
	}
	if slices.ContainsFunc(published, func(p *cue.Published) bool { return p != nil && p.Incomparable }) {
		c.notef("Where a row is not comparable, the %s's mean is for another problem.", spec.Reference.Name)
	}
	for g, rows := range slices.Backward(groups) {
		ours, err := f.numbers(value, rows[:min(len(rows), mostRuns)])
		if err != nil {
			return nil, err
		}
		y := float64(len(c.y.names))
		for i, v := range ours { // Equal values would hide each other.
			c.series[0].points = append(c.series[0].points, point{x: v, y: y + 0.45*((float64(i)+0.5)/float64(len(ours))-0.5)})
		}
		c.y.names = append(c.y.names, f.label(rows[0], keys))
		if published[g] != nil {
			c.series[1].points = append(c.series[1].points, point{x: published[g].Mean, y: y})
		}
	}
	return c, nil
}
