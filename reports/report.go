package reports

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
)

// MostExperiments is how many of a spec's experiments get a section of the page.
const MostExperiments = 40

// A Report is all that a spec's page is made from.
type Report struct {
	Spec *cue.Spec
	Results
	// Exhibits holds the best policy of some experiments, by name.
	Exhibits map[string]Exhibit
	// Provenance lists names and values for the foot of the page.
	Provenance [][2]string
	// Parallel, if not nil, runs task(0) to task(n-1), perhaps at the same time.
	Parallel func(n int, task func(i int))
	// Warnings are shown at the top of the page. Rendering adds its own to the page, and tells Warn of each if that is not nil.
	Warnings []string
	Warn     func(warning string)
}

// An answer is how the tables compare with their references.
type answer struct {
	Reference, Rule                                    string
	Matches, Higher, Lower, Inconclusive, Incomparable int
}

// Render returns one self-contained HTML page, and each figure as SVG and PDF files.
// A table, figure or check that cannot be computed is named on the page, and left out.
func (r Report) Render() (html []byte, figures cue.Named[[]byte], err error) {
	p := &page{Title: cmp.Or(r.Spec.Title, "Results of "+clip(strings.Join(r.Spec.Experiments.Names(), ", "), 60)), Provenance: r.Provenance}
	p.Warnings = slices.Clone(r.Warnings)
	r.addOverview(p)
	r.addTables(p)
	p.Departures = r.otherDepartures(p)
	for _, f := range r.Spec.Figures {
		c, err := r.chart(FileNameAmong(f.Name, r.Spec.Figures.Names()), f.Value)
		if err != nil {
			return nil, nil, r.Spec.At(err, "figures", f.Name)
		}
		c.title = cmp.Or(f.Value.Title, f.Name)
		r.warnOfFigure(p, f, c)
		p.Figures = append(p.Figures, p.addFigures(c)...)
	}
	for _, c := range r.Spec.Checks {
		if finding, err := r.Check(c.Name, c.Value); p.tolerate("The check "+c.Name, err) {
			p.Findings = append(p.Findings, finding)
		}
	}
	if count := len(r.Spec.Experiments); count > MostExperiments {
		r.warn(p, fmt.Sprintf("only the first %d of the %d get a section of the page, automatic figures and exhibits; the tables hold them all", MostExperiments, count), "experiments")
	}
	for _, e := range r.Spec.Experiments[:min(MostExperiments, len(r.Spec.Experiments))] {
		if err := r.addSection(p, e.Value); err != nil {
			return nil, nil, err
		}
	}
	r.addMaps(p)
	r.addRuns(p)
	if r.Parallel == nil {
		r.Parallel = inTurn
	}
	return p.render(r.Parallel)
}

// tolerate notes an error on the page, and reports whether there was none.
func (p *page) tolerate(what string, err error) bool {
	if err != nil {
		p.Failures = append(p.Failures, fmt.Sprintf("%s could not be computed: %v", what, err))
	}
	return err == nil
}

func (r Report) addOverview(p *page) {
	const mostNamed = 5
	failed, seconds, counted := 0, 0.0, map[string]bool{}
	status, key, took := r.Runs.Column("status"), r.Runs.Column("key"), r.Runs.Column("seconds")
	for row := range r.Runs.Rows() {
		if !counted[key.At(row).Text] {
			counted[key.At(row).Text], seconds = true, seconds+took.At(row).Number
		}
		if status.At(row).Text != "failed" {
			continue
		}
		failed++
		if failed <= mostNamed {
			p.Failures = append(p.Failures, fmt.Sprintf("%s failed: %s", r.describeRun(row), r.Runs.Column("error").At(row).Text))
		}
	}
	if failed > mostNamed {
		p.Failures = append(p.Failures, fmt.Sprintf("%d more runs failed. Filter the runs for \"failed\" to see them.", failed-mostNamed))
	}
	p.Facts = [][2]string{
		{"Experiments", fmt.Sprint(len(r.Spec.Experiments))}, {"Runs", fmt.Sprint(r.Runs.Rows())}, {"Failed", fmt.Sprint(failed)},
		{"Training", display(artifacts.Field{Format: "%.1f"}, artifacts.FloatValue(seconds)) + " s, summed over runs"},
	}
}

func (r Report) describeRun(row int) string {
	e, _ := r.Spec.Experiments.Find(r.Runs.Column("experiment").At(row).Text)
	return strings.Join(strings.Fields(fmt.Sprintf("%s %s seed=%d", e.Name, e.Describe(&e.Cells[integer(r.Runs, "cell", row)]), integer(r.Runs, "seed", row))), " ")
}

func (r Report) addTables(p *page) {
	for _, field := range r.Spec.Tables {
		t, err := r.Table(field.Value)
		if !p.tolerate("The table "+field.Name, err) {
			continue
		}
		r.warnOfTable(p, field)
		if !field.Value.Print {
			continue
		}
		view := p.addTable(field.Name, t, mostCells/len(r.Spec.Tables))
		r.markDepartures(view, t)
		p.Tables = append(p.Tables, view)
		if field.Value.Reference == nil {
			continue
		}
		if c, err := r.referenceChart(FileNameAmong(field.Name, r.Spec.Tables.Names()), field.Value); p.tolerate("The plot of "+field.Name, err) && t.Rows() > 0 {
			view.Figure = p.addFigures(c)[0]
		}
		if p.Answer == nil {
			p.Answer = &answer{Reference: field.Value.Reference.Name, Rule: verdictRule}
		}
		p.Answer.count(t)
	}
}

func (a *answer) count(t *artifacts.Table) {
	for row := range t.Rows() {
		switch t.Column("verdict").At(row).Text {
		case matches:
			a.Matches++
		case higher:
			a.Higher++
		case lower:
			a.Lower++
		case inconclusive:
			a.Inconclusive++
		case incomparable:
			a.Incomparable++
		}
	}
}

func (r Report) countProblems(experiment string) int {
	seen, experiments, problems := map[artifacts.Value]bool{}, r.Runs.Column("experiment"), r.Runs.Column("problem")
	for row := range r.Runs.Rows() {
		if experiments.At(row).Text == experiment {
			seen[problems.At(row)] = true
		}
	}
	return len(seen)
}

func (r Report) addSection(p *page, e *cue.Experiment) error {
	const mostOpen = 3
	s := &section{Name: e.Name, Label: e.Label, Open: len(r.Spec.Experiments) <= mostOpen, Summary: "every run failed"}
	fileName := FileNameAmong(e.Name, r.Spec.Experiments.Names())
	curves, err := r.curveCharts(e, fileName)
	if err != nil {
		return err
	}
	sweeps, err := r.sweepCharts(e, fileName)
	s.Curves, s.Figures = p.addFigures(curves...), p.addFigures(sweeps...)
	if best := r.Best(e.Name); best >= 0 {
		value := display(artifacts.Field{}, r.Runs.Column("eta").At(best))
		s.Summary = fmt.Sprintf("%s, %d × %d runs, best %s", r.Runs.Column("problem").At(best).Text, len(e.Cells), len(e.Seeds), value)
		if problems := r.countProblems(e.Name); problems > 1 { // Their values do not compare.
			s.Summary = fmt.Sprintf("%d problems, %d × %d runs", problems, len(e.Cells), len(e.Seeds))
		}
		if exhibit, shown := r.Exhibits[e.Name]; shown {
			s.Exhibit = p.addExhibit(fmt.Sprintf("The best run: %s, with a value of %s", r.describeRun(best), value), exhibit)
		}
	}
	p.Sections = append(p.Sections, s)
	return err
}

// addMaps shows each problem's map once, with the best controller that was learnt from its sensors.
// If tables have references, it takes only their experiments. If the sections are open they show their own.
func (r Report) addMaps(p *page) {
	var problems []string
	value := map[string]float64{}
	for _, s := range p.Sections {
		if s.Open || s.Exhibit == nil || s.Exhibit.Floor == "" || s.Exhibit.Graph == "" || p.Answer != nil && !r.compared(s.Name) {
			continue
		}
		row := r.Best(s.Name)
		text := func(column string) string { return r.Runs.Column(column).At(row).Text }
		if text("observe") == "state" || text("optimizer") == cue.None {
			continue
		}
		view, eta := *s.Exhibit, r.Runs.Column("eta").At(row).Number
		view.Title = text("problem") + ": " + r.describeRun(row)
		if i := slices.Index(problems, text("problem")); i < 0 {
			problems = append(problems, text("problem"))
			p.Maps = append(p.Maps, &view)
		} else if eta > value[text("problem")] {
			p.Maps[i] = &view
		} else {
			continue
		}
		value[text("problem")] = eta
	}
}

func (r Report) compared(experiment string) bool {
	return slices.ContainsFunc(r.Spec.Tables, func(t cue.Field[cue.Table]) bool {
		return t.Value.Reference != nil && (len(t.Value.From) == 0 || slices.Contains(t.Value.From, experiment))
	})
}

func (r Report) addRuns(p *page) {
	runs := &artifacts.Table{Columns: slices.DeleteFunc(slices.Clone(r.Runs.Columns), func(c *artifacts.Column) bool {
		return c.Name == "controller" || c.Name == "label" || c.Name == "run"
	})}
	const room = 330_000 // cells
	p.Runs = p.addTable("All runs", runs, room)
	p.Runs.Head, p.Data.Runs = nil, p.Runs.ID
	for _, c := range p.Runs.Columns {
		c.Hidden = c.Name == "key" || len(c.Values) == 1 && !slices.Contains([]string{"experiment", "seed", "eta", "status", "error"}, c.Name)
	}
	for _, e := range r.Spec.Experiments {
		var listed []parameterView
		for _, parameter := range r.Spec.Parameters() {
			switch v := parameter.Get(&e.Value.Cells[0]).String(); {
			case slices.Contains(e.Value.Swept, parameter):
				listed = append(listed, parameterView{Path: parameter.Path, Column: parameter.Column})
			case v != "" && v != "0" && v != "false" && parameter.Path != "problem.maze.map":
				listed = append(listed, parameterView{Path: parameter.Path, Value: clip(v, 200)})
			}
		}
		p.Data.Parameters = append(p.Data.Parameters, experimentView{e.Name, listed})
	}
}
