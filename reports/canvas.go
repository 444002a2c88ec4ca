package reports

import (
	"bytes"
	"fmt"
	"html"
	"html/template"
	"image/color"
	"regexp"
	"strings"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A picture is a chart as files, and as an element of a page.
type picture struct {
	svg, pdf []byte
	inline   template.HTML
}

func (c *chart) render() (p picture, err error) {
	var svg, pdf bytes.Buffer
	vector, paper := vgsvg.New(figureWidth, c.height()), vgpdf.New(figureWidth, c.height())
	if err := c.draw(draw.New(vector)); err != nil {
		return p, err
	}
	if err := c.draw(draw.NewCanvas(outlines{paper}, figureWidth, c.height())); err != nil {
		return p, err
	}
	if _, err := vector.WriteTo(&svg); err != nil {
		return p, err
	}
	if _, err := paper.WriteTo(&pdf); err != nil {
		return p, err
	}
	text := fontFamily.ReplaceAllString(svg.String(), "font-family:Liberation Sans,Arial,Helvetica,sans-serif;")
	// A reader without that font gets another, fitted to the same width.
	face := font.DefaultCache.Lookup(sans(), textSize)
	text = textElement.ReplaceAllStringFunc(text, func(element string) string {
		parts := textElement.FindStringSubmatch(element)
		return fmt.Sprintf(`<text textLength="%.1f" lengthAdjust="spacingAndGlyphs"%s>%s</text>`, face.Width(html.UnescapeString(parts[2])), parts[1], parts[2])
	})
	// vgsvg has escaped all the text.
	_, element, _ := strings.Cut(text, "<svg")
	inline := "<svg" + strings.NewReplacer("stroke:#000000", "stroke:currentColor", "fill:#000000", "fill:currentColor").Replace(element)
	return picture{[]byte(text), pdf.Bytes(), template.HTML(inline)}, nil
}

var textElement = regexp.MustCompile(`<text([^>]*)>([^<]*)</text>`)

var fontFamily = regexp.MustCompile(`font-family:Liberation Sans;font-variant:\w+;font-weight:\w+;font-style:\w+;`)

// outlines draws text as shapes. The PDF canvas's own text has no Greek letters, and it embeds a whole font in each figure.
type outlines struct{ *vgpdf.Canvas }

func (o outlines) SetColor(c color.Color) { o.Canvas.SetColor(opaque(c)) }

// opaque undoes the premultiplication that the PDF canvas would take for a darker colour.
func opaque(c color.Color) color.Color {
	if c == nil {
		return c
	}
	return straight(color.NRGBAModel.Convert(c).(color.NRGBA))
}

type straight color.NRGBA

func (s straight) RGBA() (r, g, b, a uint32) {
	return 0x101 * uint32(s.R), 0x101 * uint32(s.G), 0x101 * uint32(s.B), 0x101 * uint32(s.A)
}

func (o outlines) FillString(face font.Face, at vg.Point, text string) {
	const em = 1024
	var buffer sfnt.Buffer
	var path vg.Path
	unit := face.Font.Size / em / 64
	place := func(p fixed.Point26_6) vg.Point {
		return vg.Point{X: at.X + vg.Length(p.X)*unit, Y: at.Y - vg.Length(p.Y)*unit}
	}
	for _, r := range text {
		glyph, _ := face.Face.GlyphIndex(&buffer, r) // A missing glyph is drawn as a box.
		segments, _ := face.Face.LoadGlyph(&buffer, glyph, fixed.I(em), nil)
		var last vg.Point
		for _, s := range segments {
			switch first := place(s.Args[0]); s.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(first)
				last = first
			case sfnt.SegmentOpLineTo:
				path.Line(first)
				last = first
			default: // TrueType has only quadratic curves, and PDF only cubic ones.
				end := place(s.Args[1])
				path.CubeTo(last.Add(first.Scale(2)).Scale(1.0/3), end.Add(first.Scale(2)).Scale(1.0/3), end)
				last = end
			}
		}
		at.X += face.Width(string(r))
	}
	if len(path) > 0 {
		o.Fill(path)
	}
}
