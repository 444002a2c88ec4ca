package planner

import "github.com/istate/istate/estimators/internal/pointbased"

// Settings tunes a planner.
type Settings struct {
	Teacher pointbased.Settings
	// Thinning is the share of a belief's largest mass under which a place is left out, where the belief only guides the search.
	Thinning float64
	// TrialShare is the share of the teacher's work that goes to the bound. At 0 the bound stays that of seeing the state.
	TrialShare float64
	// GraphShare is the work that goes to graphs, beside the teacher's.
	GraphShare float64
	// CurveShare is the share of all the work that goes to smaller controllers than the best, before the end.
	CurveShare float64
	// Hopes is set if, where the discount is near 1, the first graph acts by the bound.
	Hopes bool
	// FirstNodes is the size of the first graphs that follow the teacher.
	FirstNodes int
	// WasteShare is the most of the graphs' work that may go to following the teacher in vain, while rounds still gain.
	WasteShare float64
	// Growth is the most that a round adds to a graph's nodes, as a share of them. At the
	// limit on I-states it adds Turnover, so that better nodes can take the place of worse.
	Growth, Turnover float64
	// Cut is the share of its nodes that a graph loses at a time, before the rest adapt.
	Cut float64
	// Patience is how many rounds in a row may gain little, before the graph waits for the teacher.
	Patience int
}

// Defaults are the settings for a long search.
var Defaults = Settings{
	Teacher: pointbased.Defaults, Thinning: 1e-4, TrialShare: 0.4, GraphShare: 1.5, CurveShare: 1.0 / 12,
	Hopes: true, FirstNodes: 256, WasteShare: 0.05, Growth: 0.5, Turnover: 0.25, Cut: 0.08, Patience: 3,
}

// Brief are the settings for a short plan, of which only the best controller is wanted.
var Brief = func() Settings {
	s := Defaults
	s.TrialShare, s.CurveShare = 0, 0
	return s
}()
