package reports

import (
	"slices"
	"strconv"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
)

// A departure is one way in which some of a table's rows depart from the published settings. Its mark stands in each of them.
type departure struct {
	Mark, Text  string
	experiments []string
}

// markDepartures gives the view of a table the marks of each row, and what they stand for.
func (r Report) markDepartures(view *tableView, t *artifacts.Table) {
	departs := func(e cue.Field[*cue.Experiment]) bool { return len(e.Value.Departures) > 0 }
	if t.Column(traceColumn) == nil || !slices.ContainsFunc(r.Spec.Experiments, departs) {
		return
	}
	var departures []*departure
	var byRow []string
	for row := range view.Rows {
		var places []int
		for _, name := range r.experimentsOf(Trace(t, row)) {
			experiment, _ := r.Spec.Experiments.Find(name)
			for _, text := range experiment.Departures {
				place := slices.IndexFunc(departures, func(d *departure) bool { return d.Text == text })
				if place < 0 {
					place = len(departures)
					departures = append(departures, &departure{Mark: markAt(place), Text: text})
				}
				departures[place].experiments = append(departures[place].experiments, name)
				places = append(places, place)
			}
		}
		slices.Sort(places)
		var marks []string
		for _, place := range slices.Compact(places) {
			marks = append(marks, markAt(place))
		}
		byRow = append(byRow, strings.Join(marks, ","))
	}
	if len(departures) > 0 {
		view.Departures, view.Marks = departures, byRow
	}
}

// markAt gives letters, which cannot be taken for figures, for as long as they last.
func markAt(place int) string {
	const letters = "abcdefghijklmnopqrstuvwxyz"
	if place < len(letters) {
		return letters[place : place+1]
	}
	return "z" + strconv.Itoa(place-len(letters)+2)
}

func (r Report) experimentsOf(runs []int) (names []string) {
	experiments := r.Runs.Column("experiment")
	for _, run := range runs {
		if name := experiments.At(run).Text; !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// otherDepartures lists those that no table on the page shows, each with its experiments.
func (r Report) otherDepartures(p *page) (others [][2]string) {
	var shown []*departure
	for _, table := range p.Tables {
		shown = append(shown, table.Departures...)
	}
	for _, e := range r.Spec.Experiments {
		for _, text := range e.Value.Departures {
			if slices.ContainsFunc(shown, func(d *departure) bool { return d.Text == text && slices.Contains(d.experiments, e.Name) }) {
				continue
			}
			if i := slices.IndexFunc(others, func(other [2]string) bool { return other[0] == text }); i >= 0 {
				others[i][1] += ", " + e.Name
			} else {
				others = append(others, [2]string{text, e.Name})
			}
		}
	}
	return others
}
