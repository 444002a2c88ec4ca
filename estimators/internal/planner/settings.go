package planner

import "github.com/istate/istate/estimators/internal/pointbased"

// Settings tunes a planner. The figures are from make ablation, where the defaults give
// 0.8177 on Pentagon, 21.61 on RockSample_7_8 and 0.5050 on hallway2. Seeds alone move those by about 0.1%.
type Settings struct {
	Teacher pointbased.Settings
	// Thinning is the share of a belief's largest mass under which a place is left
	// out, where the belief only guides the search. With none, Pentagon gets 0.8148.
	Thinning float64
	// TrialShare is the share of the teacher's work that goes to the bound. At 0 the bound stays
	// that of seeing the state. Trials find good beliefs too: with none, RockSample gets 21.42.
	TrialShare float64
	// GraphShare is the work that goes to graphs, beside the teacher's. With three
	// times as much, the first graph follows a worse teacher, and Pentagon gets 0.8161.
	GraphShare float64
	// CurveShare is the most of the work that goes to smaller controllers before
	// the end, once rounds have stalled. It gains no value, but gives the list of sizes.
	CurveShare float64
	// Hopes is set if, where the discount is near 1, the first graph acts by
	// the bound. Without it, lanes gets -4,950 in place of its optimum of -4,806.
	Hopes bool
	// FirstNodes is the size of the first graphs that follow the teacher. With a quarter as many, Pentagon gets 0.8168.
	FirstNodes int
	// WasteShare is the most of the graphs' work that may go to following the teacher in vain, while rounds still gain.
	// It matters only in longer searches: in 20 s with 2,048 I-states and no such limit, that took half of Pentagon's work.
	WasteShare float64
	// Growth is the most that a round adds to a graph's nodes, as a share of them.
	// Up to 256 I-states a quarter as much does as well, but it would take too long to reach thousands.
	Growth float64
	// Turnover is the share that a round adds at the limit on I-states, so that better nodes can take the place of worse.
	// Cut is the share that a graph then loses at a time, before the rest adapt. In 20 s on hallway2,
	// the two together gain 0.15% over a turnover of a tenth that is cut at once.
	Turnover, Cut float64
	// Retries is how often it follows the teacher anew, with twice the nodes, if a graph ends with under half of the teacher's value.
	// With 16 I-states on Pentagon that happens to one seed in three, and no round recovers from it.
	Retries int
	// Patience is how many rounds in a row may gain little, before the graph waits for the teacher. With 1, RockSample gets 21.60.
	Patience int
}

// Defaults are the settings for a long search.
var Defaults = Settings{
	Teacher: pointbased.Defaults, Thinning: 1e-4, TrialShare: 0.4, GraphShare: 1.5, CurveShare: 1.0 / 12,
	Hopes: true, FirstNodes: 256, WasteShare: 0.05, Growth: 0.5, Turnover: 0.25, Cut: 0.08, Retries: 2, Patience: 3,
}

// Brief are the settings for a short plan, of which only the best controller is wanted.
var Brief = func() Settings {
	s := Defaults
	s.TrialShare, s.CurveShare, s.Retries = 0, 0, 0
	return s
}()
