package reports

import (
	"path"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// categories is the kind of a line chart whose x is text. There is nothing between two names, so no line joins them.
const categories = "categories"

const (
	// So many characters fit side by side under a figure, in so many names.
	uprightRoom = 60
	mostUpright = 8
	// mostCategories is how many get a row each, in a figure that is turned on its side.
	mostCategories = 200
)

// shortNames returns paths without the folders and the extensions that they all share. Other names come back as they are.
func shortNames(names []string) []string {
	short := slices.Clone(names)
	trimAll := func(part string, has func(name, part string) bool, trim func(name, part string) string) bool {
		if part == "" || slices.ContainsFunc(short, func(name string) bool { return !has(name, part) || name == part }) {
			return false
		}
		for i, name := range short {
			short[i] = trim(name, part)
		}
		return true
	}
	for len(short) > 1 && trimAll(short[0][:strings.Index(short[0], "/")+1], strings.HasPrefix, strings.TrimPrefix) {
	}
	for len(short) > 1 && isExtension(path.Ext(short[0])) && trimAll(path.Ext(short[0]), strings.HasSuffix, strings.TrimSuffix) {
	}
	return short
}

// isExtension tells ".POMDP" from the ".95" of "tiger.95".
func isExtension(text string) bool {
	return len(text) > 1 && strings.Trim(strings.ToLower(text[1:]), "abcdefghijklmnopqrstuvwxyz") == ""
}

// arrangeNames sets each series a little apart from the others at each name, and
// turns the figure on its side if the names do not fit under it.
func (c *chart) arrangeNames() {
	if len(c.x.names) > mostCategories {
		c.notef("Only the first %d of the %d values of %s are shown.", mostCategories, len(c.x.names), clip(c.x.label, 30))
		c.x.names = c.x.names[:mostCategories]
	}
	const room = 0.6 // of the way from one name to the next
	for i := range c.series {
		c.series[i].points = slices.DeleteFunc(c.series[i].points, func(p point) bool { return p.x >= mostCategories })
		for j := range c.series[i].points {
			c.series[i].points[j].x += room * ((float64(i)+0.5)/float64(len(c.series)) - 0.5)
		}
	}
	c.sideways = !fitUpright(c.x.names)
}

func fitUpright(names []string) bool {
	widest := 0
	for _, name := range names {
		widest = max(widest, runewidth.StringWidth(name))
	}
	return len(names) <= mostUpright && widest*len(names) <= uprightRoom*5/6
}

// axes returns the chart's axes as they are drawn, across and up.
func (c *chart) axes() (across, up axis) {
	if !c.sideways {
		return c.x, c.y
	}
	up = c.x
	up.names = slices.Clone(up.names)
	slices.Reverse(up.names) // The first goes at the top.
	up.labelsAll = true
	return c.y, up
}

// place returns where a point of the chart is drawn.
func (c *chart) place(x, y float64) plotter.XY {
	if c.sideways {
		return plotter.XY{X: y, Y: float64(len(c.x.names)-1) - x}
	}
	return plotter.XY{X: x, Y: y}
}

// addBars draws each point's band as a bar through it.
func (c *chart) addBars(p *plot.Plot, look style, points []point) error {
	for _, at := range points {
		bar, err := plotter.NewLine(plotter.XYs{c.place(at.x, at.low), c.place(at.x, at.high)})
		if err != nil {
			return err
		}
		bar.LineStyle = draw.LineStyle{Color: look.colour, Width: 1.2}
		p.Add(bar)
	}
	return nil
}
