package reports

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"

	"github.com/mattn/go-runewidth"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	figureWidth = 12 * vg.Centimeter
	plotHeight  = 7.5 * vg.Centimeter
	textSize    = 9
	lineHeight  = 13
)

func sans() font.Font { return font.Font{Typeface: "Liberation", Variant: "Sans", Size: textSize} }

func clip(text string, width int) string { return runewidth.Truncate(Printable(text), width, "…") }

// clipName keeps both ends of a name, since names in one list often differ only at the end.
func clipName(name string, width int) string {
	name = Printable(name)
	over := runewidth.StringWidth(name) - width
	if over <= 0 {
		return name
	}
	head := runewidth.Truncate(name, width/2, "")
	return head + runewidth.TruncateLeft(name[len(head):], over+1, "…")
}

func newPlot(x, y axis) *plot.Plot {
	p := plot.New()
	p.BackgroundColor, p.Legend.TextStyle.Font = nil, sans()
	x.apply(&p.X, uprightRoom)
	y.apply(&p.Y, 0)
	return p
}

// apply sets up an axis. If room is positive, that is how many characters its names share.
func (a axis) apply(to *plot.Axis, room int) {
	to.Label.Text = clip(a.label, 50)
	to.Label.TextStyle.Font = sans()
	to.Tick.Label.Font = sans()
	to.Label.Padding = 4
	switch {
	case a.names != nil:
		var ticks plot.ConstantTicks
		stride, width := 1+len(a.names)/21, 40
		if room > 0 {
			stride = 1 + len(a.names)/(mostUpright+1)
			width = room * stride / len(a.names)
		} else if a.labelsAll {
			stride = 1
		}
		for i := 0; i < len(a.names); i += stride {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: clipName(a.names[i], width)})
		}
		to.Tick.Marker = ticks
		to.Min = -0.5
		to.Max = float64(len(a.names)) - 0.5
	case a.log:
		to.Scale, to.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	default:
		to.Tick.Marker = plot.TickerFunc(func(low, high float64) []plot.Tick {
			return slices.DeleteFunc(roundTicks(low, high), func(t plot.Tick) bool { return a.whole && t.Value != math.Round(t.Value) })
		})
	}
}

func tick(value float64) plot.Tick {
	return plot.Tick{Value: value, Label: strconv.FormatFloat(value+0, 'g', 6, 64)}
}

// roundTicks are multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow10(int(math.Floor(math.Log10((high - low) / 6))))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 6.5 {
			step *= factor
		}
	}
	for i := math.Ceil(low/step - 1e-9); i*step <= high+1e-9*step && len(ticks) < 20; i++ {
		ticks = append(ticks, tick(i*step))
	}
	return ticks
}

func logTicks(low, high float64) (ticks []plot.Tick) {
	decades := math.Log10(high / low)
	if decades < 1 {
		return roundTicks(low, high)
	}
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high)+1e-9; power += math.Ceil(decades / 7) {
		for _, digit := range []float64{1, 3} {
			if value := digit * math.Pow(10, power); value >= low && value <= high && (digit == 1 || decades < 3) {
				ticks = append(ticks, tick(value))
			}
		}
	}
	return ticks
}

// widen leaves a margin around the data, and gives a range to data that has none.
func (a axis) widen(to *plot.Axis) {
	size := max(math.Abs(to.Min), math.Abs(to.Max))
	switch margin := 0.03 * (to.Max - to.Min); {
	case a.names != nil:
	case to.Min > to.Max:
		to.Min, to.Max = 1, 2
	case a.log:
		to.Min, to.Max = to.Min/1.1, to.Max*1.1
	case size < smallestDrawn:
		to.Min, to.Max = -1, 1
	default:
		margin = max(margin, 1e-4*size)
		to.Min, to.Max = to.Min-margin, to.Max+margin
	}
}

// legendRows returns how many lines the legend takes above the plot, and how many entries are on each.
func (c *chart) legendRows() (rows, columns int) {
	widest := 0
	for _, s := range c.series {
		widest = max(widest, runewidth.StringWidth(s.label))
	}
	if widest == 0 {
		return 0, 1
	}
	columns = min(max(1, 70/(widest+7)), len(c.series))
	return (len(c.series) + columns - 1) / columns, columns
}

func (c *chart) height() vg.Length {
	rows, _ := c.legendRows()
	notes := vg.Length(len(c.footnotes()) * lineHeight)
	switch {
	case c.kind == "rows":
		return vg.Length(50+16*(len(c.y.names)+rows)) + notes
	case c.sideways:
		const perSeries, tallest = 6, 48
		each := min(max(lineHeight+1, perSeries*(len(c.series)+1)), tallest)
		return max(plotHeight/2, vg.Length(50+each*len(c.x.names))) + vg.Length(rows*lineHeight) + notes
	default:
		return plotHeight + vg.Length(rows*lineHeight) + notes
	}
}

func (c *chart) footnotes() []string {
	if c.key == "" {
		return c.notes
	}
	return append([]string{c.key}, c.notes...)
}

// drawNotes writes the notes at the foot of the figure, so that they go wherever its file does. It returns the room above them.
func (c *chart) drawNotes(canvas draw.Canvas, style draw.TextStyle) draw.Canvas {
	const width = 90
	style.Font.Size = textSize - 1
	style.XAlign = draw.XLeft
	style.YAlign = draw.YBottom
	for _, note := range slices.Backward(c.footnotes()) {
		canvas.FillText(style, canvas.Min, clip(note, width))
		canvas = draw.Crop(canvas, 0, 0, lineHeight, 0)
	}
	return canvas
}

func (c *chart) draw(canvas draw.Canvas) error {
	across, up := c.axes()
	p := newPlot(across, up)
	canvas = c.drawNotes(draw.Crop(canvas, 2, -12, 2, -4), p.X.Label.TextStyle)
	if len(c.series) == 0 {
		p.Title.Text, p.Title.TextStyle.Font = "Nothing to draw", sans()
	} else if c.kind == "heat" {
		return c.drawHeat(p, canvas)
	}
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = faint, faint
	p.Add(grid)
	rows, columns := c.legendRows()
	for i, s := range c.series {
		thumbnails, err := c.addSeries(p, i, s.points)
		if err != nil {
			return err
		}
		if rows > 0 {
			legend := p.Legend
			legend.Top, legend.Left = true, true
			legend.XOffs, legend.YOffs = 20+vg.Length(i%columns)*(figureWidth-30)/vg.Length(columns), -vg.Length(i/columns*lineHeight)
			legend.Add(clipName(s.label, 62), thumbnails...)
			legend.Draw(canvas)
		}
	}
	across.widen(&p.X)
	up.widen(&p.Y)
	drawLabelled(p, draw.Crop(canvas, 0, 0, 0, -vg.Length(rows*lineHeight+4)))
	return nil
}

// drawLabelled draws a plot and centres its axes' labels itself. gonum makes
// room for a label at the middle value, which on a log scale is near one end.
func drawLabelled(p *plot.Plot, canvas draw.Canvas) {
	x, y := p.X.Label, p.Y.Label
	p.X.Label.Text, p.Y.Label.Text = " ", " "
	p.Draw(canvas)
	centre := p.DataCanvas(canvas)
	canvas.FillText(x.TextStyle, vg.Point{X: centre.Center().X, Y: canvas.Min.Y}, x.Text)
	y.TextStyle.Rotation, y.TextStyle.YAlign = math.Pi/2, draw.YTop
	canvas.FillText(y.TextStyle, vg.Point{X: canvas.Min.X, Y: centre.Center().Y}, y.Text)
}

func (c *chart) addSeries(p *plot.Plot, i int, points []point) (thumbnails []plot.Thumbnailer, err error) {
	var middle, band plotter.XYs
	for _, at := range points {
		middle = append(middle, c.place(at.x, at.y))
		band = append(band, plotter.XY{X: at.x, Y: at.high})
	}
	for _, at := range slices.Backward(points) {
		band = append(band, plotter.XY{X: at.x, Y: at.low})
	}
	line, marks, err := plotter.NewLinePoints(middle)
	if err != nil || len(points) == 0 {
		return nil, err
	}
	look := styleOf(i)
	if c.kind == categories {
		if err := c.addBars(p, look, points); err != nil {
			return nil, err
		}
	}
	if c.kind == "line" {
		area, err := plotter.NewPolygon(band)
		if err != nil {
			return nil, err
		}
		shade := look.colour
		shade.A = 0x30
		area.Color, area.LineStyle = shade, draw.LineStyle{Color: shade, Width: 0.5}
		line.LineStyle = draw.LineStyle{Color: look.colour, Width: 1.5, Dashes: look.dashes}
		p.Add(area, line)
		thumbnails = append(thumbnails, line)
		if len(points) > mostTicks/2 {
			return thumbnails, nil
		}
	}
	marks.GlyphStyle = draw.GlyphStyle{Color: look.colour, Radius: 2.2, Shape: look.shape}
	if c.kind == "rows" {
		marks.Radius, marks.Shape = []vg.Length{1.6, 6.5}[i], []draw.GlyphDrawer{draw.CircleGlyph{}, barGlyph{}}[i]
	}
	p.Add(marks)
	return append(thumbnails, marks), nil
}

type barGlyph struct{}

func (barGlyph) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	c.StrokeLine2(draw.LineStyle{Color: style.Color, Width: 1.6}, at.X, at.Y-style.Radius, at.X, at.Y+style.Radius)
}

// tiles draws points as rectangles of a given height, coloured by z.
type tiles struct {
	points []point
	height float64
	colour func(z float64) color.Color
}

func (t tiles) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	for _, at := range t.points {
		const overlap = 0.3 // or a hairline shows between tiles
		c.SetColor(t.colour(at.z))
		c.Fill(vg.Rectangle{
			Min: vg.Point{X: x(at.x - 0.5), Y: y(at.y - t.height/2)}, Max: vg.Point{X: x(at.x+0.5) + overlap, Y: y(at.y+t.height/2) + overlap},
		}.Path())
	}
}

func (c *chart) drawHeat(p *plot.Plot, canvas draw.Canvas) error {
	// Viridis, whose lightness rises evenly.
	colours, err := moreland.NewLuminance([]color.Color{
		color.NRGBA{0x44, 0x01, 0x54, 0xff}, color.NRGBA{0x3b, 0x52, 0x8b, 0xff}, color.NRGBA{0x21, 0x91, 0x8c, 0xff},
		color.NRGBA{0x5e, 0xc9, 0x62, 0xff}, color.NRGBA{0xfd, 0xe7, 0x25, 0xff},
	})
	if err != nil {
		return fmt.Errorf("the colour scale: %w", err)
	}
	key := newPlot(axis{names: []string{""}}, axis{label: c.zLabel})
	key.X.Label.Text = " \n "
	key.X.Tick.Marker = plot.ConstantTicks{}
	key.X.Width = 0
	for _, at := range c.series[0].points {
		key.Y.Min, key.Y.Max = min(key.Y.Min, at.z), max(key.Y.Max, at.z)
	}
	axis{}.widen(&key.Y)
	const shades = 48
	low, step, table := key.Y.Min, (key.Y.Max-key.Y.Min)/shades, colours.Palette(shades).Colors()
	colour := func(z float64) color.Color { return table[min(int((z-low)/step), shades-1)] }
	bar := tiles{height: step, colour: colour}
	for i := range shades {
		z := low + (float64(i)+0.5)*step
		bar.points = append(bar.points, point{y: z, z: z})
	}
	key.Add(bar)
	placed := slices.Clone(c.series[0].points)
	for i, tile := range placed {
		at := c.place(tile.x, tile.y)
		placed[i].x, placed[i].y = at.X, at.Y
	}
	p.Add(tiles{placed, 1, colour})
	const keyWidth = 72
	p.Draw(draw.Crop(canvas, 0, -keyWidth-10, 0, -4))
	key.Draw(draw.Crop(canvas, canvas.Size().X-keyWidth, 0, 0, -4))
	return nil
}
