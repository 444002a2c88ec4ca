package reports

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/mattn/go-runewidth"

	"github.com/istate/istate/artifacts"
)

const missing = "-"

// display returns a value as people should see it.
func display(field artifacts.Field, v artifacts.Value) string {
	size := math.Abs(v.Number)
	switch {
	case v.Type == artifacts.Null:
		return missing
	case v.Type != artifacts.Float:
		return v.String()
	case field.Format == "" && size >= 1000 && size < 1e9:
		return fmt.Sprintf("%.0f", v.Number)
	}
	text := fmt.Sprintf(cmp.Or(field.Format, "%.4g"), v.Number)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// distinguishingFormat returns a format under which some numbers read as they were written, or
// at least differently from each other. It is empty if the usual one will do.
func distinguishingFormat(numbers []float64) string {
	const mostWritten, mostDigits = 8, 17
	distinct := slices.Compact(slices.Sorted(slices.Values(numbers)))
	exact := func(format string) bool {
		return !slices.ContainsFunc(distinct, func(v float64) bool {
			read, _ := strconv.ParseFloat(display(artifacts.Field{Format: format}, artifacts.FloatValue(v)), 64)
			return read != v
		})
	}
	if exact("") {
		return ""
	} else if written := fmt.Sprintf("%%.%dg", mostWritten); exact(written) {
		return written
	}
	format := ""
	for digits := 5; digits <= mostDigits; digits++ {
		var texts []string
		for _, v := range distinct {
			texts = append(texts, display(artifacts.Field{Format: format}, artifacts.FloatValue(v)))
		}
		if len(slices.Compact(texts)) == len(distinct) {
			break
		}
		format = fmt.Sprintf("%%.%dg", digits)
	}
	return format
}

// Printable replaces control characters, which could move a terminal's cursor or break a row.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// shown returns the columns for people. One with no values is left out, and so are failures if there were none.
func shown(t *artifacts.Table) []*artifacts.Column {
	return slices.DeleteFunc(t.Visible(), func(c *artifacts.Column) bool {
		for row := range t.Rows() {
			if v := c.At(row); v.Type != artifacts.Null && (c.Name != "failed" || v != artifacts.IntValue(0)) {
				return false
			}
		}
		return t.Rows() > 0 || c.Name == "failed"
	})
}

// A grid is a table as aligned text. Its first line is the header.
type grid struct {
	lines   [][]string
	widths  []int
	numeric []bool
}

func newGrid(t *artifacts.Table, escape func(string) string) grid {
	g := grid{lines: make([][]string, t.Rows()+1)}
	for _, c := range shown(t) {
		cells, width := []string{escape(Printable(cmp.Or(c.Heading, c.Name)))}, 3
		for row := range t.Rows() {
			if text := display(c.Field, c.At(row)); c.Type == artifacts.Text {
				cells = append(cells, escape(Printable(text)))
			} else {
				cells = append(cells, text)
			}
		}
		for _, cell := range cells {
			width = max(width, runewidth.StringWidth(cell))
		}
		numeric, fill := c.Type == artifacts.Float || c.Type == artifacts.Int, runewidth.FillRight
		if numeric {
			fill = runewidth.FillLeft
		}
		for i, cell := range cells {
			g.lines[i] = append(g.lines[i], fill(cell, width))
		}
		g.widths = append(g.widths, width)
		g.numeric = append(g.numeric, numeric)
	}
	return g
}

func (g grid) write(to *strings.Builder, lines [][]string, before, between, after string) {
	for _, cells := range lines {
		to.WriteString(strings.TrimRight(before+strings.Join(cells, between)+after, " ") + "\n")
	}
}

// rule returns a line of dashes, with each numeric column's ending in mark.
func (g grid) rule(mark string) [][]string {
	var cells []string
	for i, width := range g.widths {
		end := "-"
		if g.numeric[i] {
			end = mark
		}
		cells = append(cells, strings.Repeat("-", width-1)+end)
	}
	return [][]string{cells}
}

// Text returns a table for the terminal.
func Text(t *artifacts.Table) string {
	var b strings.Builder
	g := newGrid(t, func(s string) string { return s })
	if t.Title != "" {
		b.WriteString(Printable(t.Title) + "\n")
	}
	g.write(&b, slices.Concat(g.lines[:1], g.rule("-"), g.lines[1:]), "", "  ", "")
	if t.Rows() == 0 {
		b.WriteString("(no rows)\n")
	}
	if t.Note != "" {
		b.WriteString(Printable(t.Note) + "\n")
	}
	return b.String()
}

var markdownEscaper = strings.NewReplacer(
	`\`, `\\`, "|", `\|`, "*", `\*`, "_", `\_`, "`", "\\`", "[", `\[`, "]", `\]`, "~", `\~`, "$", `\$`, "#", `\#`,
	"<", "&lt;", ">", "&gt;", "&", "&amp;",
)

// Markdown returns a table in GitHub's Markdown.
func Markdown(t *artifacts.Table) string {
	var b strings.Builder
	g := newGrid(t, markdownEscaper.Replace)
	if t.Title != "" {
		fmt.Fprintf(&b, "**%s**\n\n", markdownEscaper.Replace(Printable(t.Title)))
	}
	g.write(&b, slices.Concat(g.lines[:1], g.rule(":"), g.lines[1:]), "| ", " | ", " |")
	if t.Note != "" {
		fmt.Fprintf(&b, "\n%s\n", markdownEscaper.Replace(Printable(t.Note)))
	}
	return b.String()
}

var latexNames = map[rune]string{
	'\\': `\textbackslash{}`, '~': `\textasciitilde{}`, '^': `\textasciicircum{}`, '<': `\textless{}`, '>': `\textgreater{}`, '|': `\textbar{}`,
	'[': "{[}", '*': "{*}", '"': `\texttt{"}`, // At the start of a row, the first two would continue the \\ before.
	'α': `$\alpha$`, 'β': `$\beta$`, 'γ': `$\gamma$`, 'ε': `$\epsilon$`, 'η': `$\eta$`, 'θ': `$\theta$`, 'λ': `$\lambda$`, 'μ': `$\mu$`,
	'π': `$\pi$`, 'φ': `$\phi$`, 'ω': `$\omega$`, '∇': `$\nabla$`, '×': `$\times$`, '·': `$\cdot$`, '±': `$\pm$`, '°': `$^\circ$`,
	'≤': `$\le$`, '≥': `$\ge$`, '→': `$\to$`, '−': "$-$", '–': "--", '—': "---", '’': "'", '‘': "`",
}

func escapeLaTeX(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch name, named := latexNames[r]; {
		case named:
			b.WriteString(name)
		case strings.ContainsRune("&%$#_{}", r):
			b.WriteString(`\` + string(r))
		case r < unicode.MaxASCII, r >= 'À' && r <= 'ÿ' && !strings.ContainsRune("ÐðÞþ", r):
			b.WriteRune(r)
		default: // pdfLaTeX would stop at it.
			fmt.Fprintf(&b, `\textless{}%U\textgreater{}`, r)
		}
	}
	return b.String()
}

// LaTeX returns a table as a tabular that needs only the booktabs package.
func LaTeX(t *artifacts.Table) string {
	var b strings.Builder
	g := newGrid(t, escapeLaTeX)
	for _, comment := range []string{t.Title, t.Note} {
		if comment != "" {
			b.WriteString("% " + Printable(comment) + "\n")
		}
	}
	alignment := ""
	for _, numeric := range g.numeric {
		alignment += map[bool]string{false: "l", true: "r"}[numeric]
	}
	b.WriteString(`\begin{tabular}{` + cmp.Or(alignment, "l") + "}\n\\toprule\n")
	g.write(&b, g.lines[:1], "", " & ", ` \\`)
	b.WriteString("\\midrule\n")
	g.write(&b, g.lines[1:], "", " & ", ` \\`)
	b.WriteString("\\bottomrule\n\\end{tabular}\n")
	return b.String()
}
