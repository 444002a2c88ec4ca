package reports

import (
	"bytes"
	"cmp"
	_ "embed" // for the page's parts
	"fmt"
	"html/template"
	"slices"
	"sync"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
	//go:embed page.js
	pageJS string

	pageTemplate = sync.OnceValues(func() (*template.Template, error) { return template.New("page").Parse(pageHTML) })
)

// A page is what page.html shows.
type page struct {
	Title    string
	Facts    [][2]string
	Answer   *answer
	Failures []string
	Warnings []string
	// Departures lists what departs from the published settings but is beside no table's row, and in which experiments.
	Departures [][2]string
	Tables     []*tableView
	Figures    []*figureView
	Sizes      *tableView
	Maps       []*exhibitView
	Findings   []Finding
	Sections   []*section
	Runs       *tableView
	Provenance [][2]string

	CSS  template.CSS
	JS   template.JS
	Data pageData

	figures []*figureView // all of them, to be rendered
}

// pageData is what page.js reads.
type pageData struct {
	Tables   []*tableView
	Episodes [][][]playedStep
	// Runs is the place of the runs table in Tables.
	Runs       int
	Parameters []experimentView
}

type experimentView struct {
	Name       string
	Parameters []parameterView
}

// A parameterView has a value or, if it is swept, the column of the runs table that does.
type parameterView struct{ Path, Value, Column string }

// A section is one experiment.
type section struct {
	Name, Label, Summary string
	Open                 bool
	Curves, Figures      []*figureView
	Exhibit              *exhibitView
}

type figureView struct {
	Title, Caption, XLabel, Name string
	SVG                          template.HTML

	chart   *chart
	picture picture
}

type exhibitView struct {
	Title, GraphCaption string
	Graph, Floor        template.HTML
	Episode             int
}

// A tableView is a table as text. A column whose values are all the same has only one.
type tableView struct {
	ID               int           `json:"-"`
	Title, Note, Cut string        `json:"-"`
	Head             [][]string    `json:"-"` // the first rows, for readers with no scripts
	Figure           *figureView   `json:"-"`
	Departures       []*departure  `json:"-"`
	Columns          []*columnView `json:"Columns"`
	Rows             int
	Runs             [][]int
	Marks            []string `json:",omitempty"` // of each row's departures
}

type columnView struct {
	Name, Meaning   string
	Heading         string `json:",omitempty"`
	Numeric, Hidden bool
	Values          []string
}

// A page holds at most so many rows of a table, and cells of all its tables but the runs.
const (
	mostRows  = 12_000
	mostCells = 80_000
	headRows  = 30
)

func (p *page) addTable(title string, t *artifacts.Table, room int) *tableView {
	columns := shown(t)
	v := &tableView{ID: len(p.Data.Tables), Title: cmp.Or(t.Title, title), Note: t.Note, Rows: min(t.Rows(), mostRows, room/max(1, len(columns)))}
	if v.Rows < t.Rows() {
		v.Cut = fmt.Sprintf("This page holds the first %d of %d rows. The Arrow and CSV files hold them all.", v.Rows, t.Rows())
	}
	v.Head = make([][]string, min(v.Rows, headRows))
	for _, c := range columns {
		column := &columnView{Name: c.Name, Meaning: c.Meaning, Heading: c.Heading, Numeric: c.Type == artifacts.Float || c.Type == artifacts.Int}
		for row := range v.Rows {
			column.Values = append(column.Values, display(c.Field, c.At(row)))
			if row < headRows {
				v.Head[row] = append(v.Head[row], column.Values[row])
			}
		}
		if same := slices.Compact(slices.Clone(column.Values)); len(same) == 1 {
			column.Values = same
		}
		v.Columns = append(v.Columns, column)
	}
	for row := 0; t.Column(traceColumn) != nil && row < v.Rows; row++ {
		v.Runs = append(v.Runs, slices.DeleteFunc(append([]int{}, Trace(t, row)...), func(run int) bool { return run >= mostRows }))
	}
	p.Data.Tables = append(p.Data.Tables, v)
	return v
}

func (p *page) addFigures(charts ...*chart) (views []*figureView) {
	for _, c := range charts {
		views = append(views, &figureView{Title: c.title, Caption: c.caption, XLabel: c.x.label, Name: c.name, chart: c})
	}
	p.figures = append(p.figures, views...)
	return views
}

func (p *page) addExhibit(title string, e Exhibit) *exhibitView {
	v := &exhibitView{Title: title, Floor: drawFloor(e), Episode: len(p.Data.Episodes)}
	v.Graph, v.GraphCaption = drawGraph(e.Graph)
	p.Data.Episodes = append(p.Data.Episodes, playedSteps(e))
	return v
}

// render draws the figures, and returns the page and their files.
func (p *page) render(parallel func(n int, task func(i int))) (html []byte, files cue.Named[[]byte], err error) {
	failures := make([]error, len(p.figures))
	parallel(len(p.figures), func(i int) { p.figures[i].picture, failures[i] = p.figures[i].chart.render() })
	for i, f := range p.figures {
		if failures[i] != nil {
			return nil, nil, fmt.Errorf("figure %s: %w", f.Name, failures[i])
		}
		f.SVG = f.picture.inline
		files = append(files, cue.Field[[]byte]{Name: f.Name + ".svg", Value: f.picture.svg}, cue.Field[[]byte]{Name: f.Name + ".pdf", Value: f.picture.pdf})
	}
	layout, err := pageTemplate()
	if err != nil {
		return nil, nil, err
	}
	var text bytes.Buffer
	p.CSS, p.JS = template.CSS(pageCSS), template.JS(pageJS)
	err = layout.Execute(&text, p)
	return text.Bytes(), files, err
}

func inTurn(n int, task func(i int)) {
	for i := range n {
		task(i)
	}
}
