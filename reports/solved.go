package reports

import (
	"math"

	"github.com/istate/istate/artifacts"
)

// An Improvement is a better controller, found after some seconds of solving.
type Improvement struct {
	Seconds, Value float64
	IStates        int
}

// SolvePage returns the page for a solved model.
func SolvePage(model string, facts [][2]string, progress []Improvement, exhibit Exhibit) ([]byte, error) {
	return Solved{Model: model, Facts: facts, Progress: progress, Exhibit: exhibit}.Render()
}

// A Size is the best controller that was found with so many I-states, and the path of its file.
type Size struct {
	IStates    int
	Value      float64
	Controller string
}

// Solved is all that the page for a solved model is made from.
type Solved struct {
	Model    string
	Facts    [][2]string
	Warnings []string
	Progress []Improvement
	// Sizes runs from the smallest to the best. If it is empty, those of the progress are drawn.
	Sizes []Size
	// UpperBound is drawn if it is not nil, and is finite.
	UpperBound *float64
	Exhibit    Exhibit
}

// Render returns one self-contained HTML page.
func (s Solved) Render() ([]byte, error) {
	p := &page{Title: "A controller for " + s.Model, Facts: s.Facts, Warnings: s.Warnings}
	p.Figures = p.addFigures(s.bySize(), s.byTime())
	if len(s.Sizes) > 1 {
		p.Sizes = p.addTable("The controllers, by size", s.sizeTable(), math.MaxInt)
	}
	p.Sections = []*section{{Label: "The controller", Open: true, Exhibit: p.addExhibit("", s.Exhibit)}}
	html, _, err := p.render(inTurn)
	return html, err
}

func exactly(x, y float64) point { return point{x: x, y: y, low: y, high: y} }

func (s Solved) bySize() *chart {
	const wideRange = 30
	var points []point
	for _, size := range s.Sizes {
		points = append(points, exactly(float64(size.IStates), size.Value))
	}
	kind := "line"
	if len(points) == 0 {
		kind = "scatter"
		for _, found := range s.Progress {
			points = append(points, exactly(float64(found.IStates), found.Value))
		}
	}
	x := axis{label: "I-states", whole: true}
	if len(points) > 0 && points[len(points)-1].x >= wideRange*points[0].x {
		x = axis{label: "I-states", log: true}
	}
	return s.underBound("Value against size", kind, x, points)
}

func (s Solved) byTime() *chart {
	const earliest = 1e-4
	var points []point
	for i, found := range s.Progress {
		if i > 0 || len(s.Progress) == 1 { // The first is a policy that heeds nothing, which would flatten the rest.
			points = append(points, exactly(max(found.Seconds, earliest), found.Value))
		}
	}
	return s.underBound("The best value so far", "line", axis{label: "Seconds", log: true}, points)
}

// underBound charts some values, with the upper bound as a line across them.
func (s Solved) underBound(title, kind string, x axis, points []point) *chart {
	c := &chart{title: title, kind: kind, x: x, y: axis{label: "Exact value"}, series: []series{{points: points}}}
	if s.UpperBound != nil && !math.IsInf(*s.UpperBound, 0) && len(points) > 1 {
		c.series[0].label = "Controller"
		c.series = append(c.series, series{"Final upper bound", []point{exactly(points[0].x, *s.UpperBound), exactly(points[len(points)-1].x, *s.UpperBound)}})
	}
	return c
}

func (s Solved) sizeTable() *artifacts.Table {
	t, best := &artifacts.Table{}, s.Sizes[len(s.Sizes)-1].Value
	istates := t.Add(artifacts.Field{Name: "I-states", Type: artifacts.Int})
	value := t.Add(artifacts.Field{Name: "Exact value", Type: artifacts.Float})
	loss := t.Add(artifacts.Field{Name: "Below the best by", Type: artifacts.Float})
	file := t.Add(artifacts.Field{Name: "File", Type: artifacts.Text})
	for _, size := range s.Sizes {
		istates.Append(artifacts.IntValue(size.IStates))
		value.Append(artifacts.FloatValue(size.Value))
		loss.Append(artifacts.FloatValue(best - size.Value))
		file.Append(artifacts.TextValue(size.Controller))
	}
	return t
}
