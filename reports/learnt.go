package reports

import "math"

// A Round is what the best controller's trials had given, after so many steps of learning. What is not known is NaN.
type Round struct {
	Steps                int64
	Value, StandardError float64
}

// Learnt is all that the page for a learnt controller is made from.
type Learnt struct {
	Simulator string
	Facts     [][2]string
	Warnings  []string
	Rounds    []Round
	Exhibit   Exhibit
}

// Render returns one self-contained HTML page.
func (l Learnt) Render() ([]byte, error) {
	var points []point
	for _, r := range l.Rounds {
		p := exactly(float64(r.Steps), r.Value)
		if !math.IsNaN(r.StandardError) {
			p.low, p.high = r.Value-r.StandardError, r.Value+r.StandardError
		}
		if !math.IsNaN(r.Value) {
			points = append(points, p)
		}
	}
	p := &page{Title: "A controller for " + l.Simulator, Facts: l.Facts, Warnings: l.Warnings}
	p.Figures = p.addFigures(&chart{
		title: "The best controller so far", kind: "line", x: axis{label: "Steps"}, y: axis{label: "Value in its trials, ± a standard error"},
		series: []series{{points: points}},
	})
	p.Sections = []*section{{Label: "The controller", Open: true, Exhibit: p.addExhibit("", l.Exhibit)}}
	html, _, err := p.render(inTurn)
	return html, err
}
