package reports

import (
	"cmp"
	"fmt"
	"html"
	"html/template"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/istate/istate/artifacts"
)

// An Exhibit shows one policy at work. Its tables are empty where they do not apply.
type Exhibit struct {
	// Graph lists the controller's responses, Floor the cells of a map, Routes the
	// moves between them, and Episode the steps of one run through the world.
	Graph, Floor, Routes, Episode *artifacts.Table
}

type istate struct{ agent, number int }

// A response is what a controller does on one or more observations.
type response struct {
	from, to           istate
	observations       []string
	action             string
	probability, share float64
}

func (r response) label(most int) string {
	seen := strings.Join(r.observations[:min(most, len(r.observations))], ", ")
	if more := len(r.observations) - most; more > 0 {
		seen += fmt.Sprintf(" +%d", more)
	}
	if r.probability < 0.95 {
		return fmt.Sprintf("%s → %s (%.0f%%)", seen, r.action, 100*r.probability)
	}
	return seen + " → " + r.action
}

func integer(t *artifacts.Table, column string, row int) int {
	return int(t.Column(column).At(row).Number)
}

// responses returns a graph's likely responses, busiest first. Sure ones that differ only in the observation are joined.
func responses(graph *artifacts.Table) (all []response) {
	const unlikely = 0.05
	type sure struct {
		from, to istate
		action   string
	}
	rows, shares, joined := make([]int, graph.Rows()), graph.Column("share"), map[sure]int{}
	for i := range rows {
		rows[i] = i
	}
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(shares.At(b).Number, shares.At(a).Number) })
	for _, row := range rows {
		agent := integer(graph, "agent", row)
		r := response{
			from: istate{agent, integer(graph, "from", row)}, to: istate{agent, integer(graph, "to", row)},
			observations: []string{graph.Column("observation").At(row).Text}, action: graph.Column("action").At(row).Text,
			probability: graph.Column("probability").At(row).Number, share: shares.At(row).Number,
		}
		switch i, known := joined[sure{r.from, r.to, r.action}]; {
		case r.probability < unlikely:
		case r.probability < 0.95:
			all = append(all, r)
		case known:
			all[i].observations = append(all[i].observations, r.observations[0])
			all[i].share += r.share
		default:
			joined[sure{r.from, r.to, r.action}] = len(all)
			all = append(all, r)
		}
	}
	slices.SortStableFunc(all, func(a, b response) int { return cmp.Compare(b.share, a.share) })
	return all
}

var dotEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

// DOT returns an [Exhibit]'s graph for Graphviz. Responses of probability under 5% are left out.
func DOT(graph *artifacts.Table) []byte {
	text := []byte("digraph controller {\n\t// Responses of probability under 5% are left out.\n\tnode [shape=circle];\n")
	all := responses(graph)
	name := func(s istate) string { return fmt.Sprintf("agent%d_%d", s.agent, s.number) }
	declared, labels := map[istate]bool{}, map[[2]istate][]response{}
	for _, r := range all {
		for _, s := range []istate{r.from, r.to} {
			if !declared[s] {
				declared[s] = true
				text = fmt.Appendf(text, "\t%s [label=\"%d\"%s];\n", name(s), s.number, map[bool]string{true: ", shape=doublecircle"}[s.number == 0])
			}
		}
		labels[[2]istate{r.from, r.to}] = append(labels[[2]istate{r.from, r.to}], r)
	}
	for _, r := range all {
		if edge := [2]istate{r.from, r.to}; labels[edge] != nil {
			text = fmt.Appendf(text, "\t%s -> %s [label=\"%s\"];\n", name(r.from), name(r.to), dotLabel(labels[edge]))
			delete(labels, edge)
		}
	}
	return append(text, "}\n"...)
}

// dotLabel lists an edge's busiest responses, and counts the rest. Graphviz cannot lay out a
// label of any size, and older versions cannot read one of more than 16,384 bytes.
func dotLabel(responses []response) string {
	const mostLines, widest, mostBytes = 50, 160, 8000
	var label []byte
	for i, r := range responses {
		if i == mostLines || len(label) > mostBytes {
			return fmt.Sprintf(`%s+%d more`, label, len(responses)-i)
		}
		shown := min(len(r.observations), widest)
		for shown > 1 && utf8.RuneCountInString(r.label(shown)) > widest {
			shown--
		}
		line := []rune(Printable(r.label(shown)))
		if len(line) > 2*widest { // A name may be of any length.
			line = slices.Concat(line[:widest], []rune("…"), line[len(line)-widest:])
		}
		label = fmt.Appendf(label, `%s\n`, dotEscaper.Replace(string(line)))
	}
	return strings.TrimSuffix(string(label), `\n`)
}

// A box is an I-state as it is drawn: a heading, and a line for each of its busiest responses.
type box struct {
	istate
	share     float64
	responses []response
	top       float64
}

// boxes returns the busiest I-states, in the order of a walk along their busiest responses, and how many there are in all.
func boxes(graph *artifacts.Table) (shown []*box, total int) {
	const mostBoxes, mostLines, rare = 12, 6, 0.02
	var all []*box
	byIState := map[istate]*box{}
	for _, r := range responses(graph) {
		if byIState[r.from] == nil {
			byIState[r.from] = &box{istate: r.from}
			all = append(all, byIState[r.from])
		}
		b := byIState[r.from]
		b.share += r.share
		if len(b.responses) < mostLines && r.share >= rare*b.share {
			b.responses = append(b.responses, r)
		}
	}
	slices.SortStableFunc(all, func(a, b *box) int {
		return cmp.Or(cmp.Compare(min(a.number, 1), min(b.number, 1)), cmp.Compare(b.share, a.share))
	})
	var visit func(b *box)
	visit = func(b *box) {
		if slices.Contains(all[:min(mostBoxes, len(all))], b) && !slices.Contains(shown, b) {
			shown = append(shown, b)
			for _, r := range b.responses {
				visit(byIState[r.to])
			}
		}
	}
	for _, b := range all {
		visit(b)
	}
	return shown, len(all)
}

// drawGraph stacks the I-states. An arrow leaves each response, on the right if
// it leads down and on the left if up, so that no label can hide another.
func drawGraph(graph *artifacts.Table) (drawing template.HTML, caption string) {
	const margin, width, line, gap = 62.0, 300.0, 17.0, 12.0
	shown, total := boxes(graph)
	if total == 0 {
		return "", ""
	}
	height, team := 4.0, slices.ContainsFunc(shown, func(b *box) bool { return b.agent > 0 })
	for _, b := range shown {
		b.top, height = height, height+line*float64(1+len(b.responses))+6+gap
	}
	var svg strings.Builder
	fmt.Fprintf(&svg, `<svg class="graph" viewBox="0 0 %g %g">`, width+2*margin, height-gap+4)
	for _, b := range shown {
		heading := fmt.Sprintf("I-state %d", b.number)
		if team {
			heading = fmt.Sprintf("Agent %d, %s", b.agent+1, heading)
		}
		fmt.Fprintf(&svg, `<rect x="%g" y="%g" width="%g" height="%g" rx="5"/><text class="heading" x="%g" y="%g">%s</text><text class="aside" x="%g" y="%[9]g">%.0f%% of steps</text>`,
			margin, b.top, width, line*float64(1+len(b.responses))+6, margin+7, b.top+15, heading, margin+width-7, b.top+15, 100*b.share)
		for i, r := range b.responses {
			y, target := b.top+15+line*float64(i+1), fmt.Sprint("to ", r.to.number)
			if r.to == r.from {
				target = "stay"
			} else if j := slices.IndexFunc(shown, func(other *box) bool { return other.istate == r.to }); j >= 0 {
				x, side, end := margin+width, 1.0, shown[j].top+11
				if end < y {
					x, side = margin, -1
				}
				reach := x + side*(20+58*math.Sqrt(math.Abs(end-y)/height))
				fmt.Fprintf(&svg, `<path class="edge" stroke-width="%.1f" d="M%g %gC%.0f %[3]g %.0[4]f %[5]g %g %[5]g"/><path class="tip" d="M%[2]g %[5]gl%[7]g -4v8z"/>`,
					0.7+2*r.share/b.share, x, y-4, reach, end, x+7*side, 8*side)
			}
			most := len(r.observations)
			for most > 1 && len([]rune(r.label(most))) > 42 {
				most--
			}
			fmt.Fprintf(&svg, `<text x="%g" y="%g"><title>%s</title>%s</text><text class="aside" x="%g" y="%[2]g">%[6]s</text>`,
				margin+7, y, html.EscapeString(r.label(len(r.observations))), html.EscapeString(clip(r.label(most), 46)), margin+width-7, target)
		}
	}
	caption = "Each line is: observation → action, and the next I-state. It starts in I-state 0. Unlikely and rare responses are hidden."
	if len(shown) < total {
		caption = fmt.Sprintf("The %d busiest of %d I-states. %s", len(shown), total, caption)
	}
	return template.HTML(svg.String() + "</svg>"), caption
}
