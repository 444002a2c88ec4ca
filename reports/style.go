package reports

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

var (
	// okabeIto is the palette of Okabe and Ito, which colour-blind readers can tell apart.
	okabeIto = [...]color.NRGBA{
		{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
		{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x88, 0x88, 0x88, 0xff}, {0xb8, 0xad, 0x1e, 0xff},
	}
	dashes = [][]vg.Length{nil, {5, 2}, {1.5, 1.5}, {6, 2, 1.5, 2}}
	// There are filled shapes for the palette, and open ones for the series after it.
	shapes = []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{},
		draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.PlusGlyph{},
	}
	faint = color.NRGBA{0x80, 0x80, 0x80, 0x38}
)

// A style tells one series from the others.
type style struct {
	colour color.NRGBA
	dashes []vg.Length
	shape  draw.GlyphDrawer
}

// styleOf gives each series a colour of its own. Since many colours look alike, the dashes
// and the shapes step on at different rates, so that a pair of them seldom comes round again.
func styleOf(series int) style {
	round, kinds := series/len(okabeIto), len(dashes)
	s := style{dashes: dashes[(series+round/2)%kinds], shape: shapes[series%kinds+round%2*kinds]}
	if round == 0 {
		s.colour = okabeIto[series]
		return s
	}
	// Steps of the golden ratio keep the hues as far apart as any number of them can be.
	_, hue := math.Modf(0.75 + float64(series-len(okabeIto))*(math.Phi-1))
	s.colour = color.NRGBAModel.Convert(palette.HSVA{H: hue, S: 0.8, V: 0.6 + 0.2*float64(series%2), A: 1}).(color.NRGBA)
	return s
}
