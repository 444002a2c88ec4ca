package reports

import (
	"strconv"
	"strings"

	"github.com/istate/istate/cue"
)

// warn puts a warning about a part of the spec on the page.
func (r Report) warn(p *page, message string, path ...string) {
	warning := r.Spec.Warning(message, path...)
	p.Warnings = append(p.Warnings, warning)
	if r.Warn != nil {
		r.Warn(warning)
	}
}

// warnOfTable warns of what a table that could be computed says to no effect.
func (r Report) warnOfTable(p *page, table cue.Field[cue.Table]) {
	partial := len(table.Value.Omitted) > 0
	if partial {
		r.warn(p, "this is marked as partial, since --only left out "+strings.Join(table.Value.Omitted, ", "), "tables", table.Name)
	}
	f, _, groups, _ := r.grouped(table.Value)
	if len(groups) == 0 && !partial {
		r.warn(p, "the table has no rows", "tables", table.Name)
	}
	if table.Value.Reference == nil {
		return
	}
	_, doubts, _ := f.published(table.Value.Reference, groups)
	for _, d := range doubts {
		if !partial || !d.matchesNothing {
			r.warn(p, d.message, "tables", table.Name, "reference", "rows", strconv.Itoa(d.row), "where")
		}
	}
}

func (r Report) warnOfFigure(p *page, figure cue.Field[cue.Figure], c *chart) {
	for _, note := range c.notes {
		r.warn(p, note, "figures", figure.Name)
	}
	if c.rows == 0 && len(figure.Value.Omitted) == 0 {
		r.warn(p, "the figure has no rows to draw", "figures", figure.Name)
	}
	if figure.Value.LogX && c.kind != "heat" && len(c.x.names) > 0 {
		r.warn(p, "this has no effect, since x is not a number", "figures", figure.Name, "log_x")
	}
}
