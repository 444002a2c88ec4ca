package pointbased

// Settings tunes the search for beliefs to work at.
type Settings struct {
	// LongestEpisode and LongestTrial are in steps. Under a horizon either may go to its end.
	LongestEpisode, LongestTrial int
	// Where the discount is near 1, one episode in Marathon may be twice that many times as long.
	Marathon int
	// Straying is the most of an episode's actions that are drawn at random.
	Straying float64
	// GuidedShare is the share of the episodes in which the bound's actions take over.
	GuidedShare float64
	// ThriftyShare is the share of the trials that make a belief a point only as far as the gap there is its own.
	ThriftyShare float64
	// SweepShare is the work that goes to sweeps over all the points, beside that of the trials.
	SweepShare float64
}

// Defaults are the settings that a planner uses.
var Defaults = Settings{
	LongestEpisode: 150, LongestTrial: 100, Marathon: 16, Straying: 0.3, GuidedShare: 0.4, ThriftyShare: 0.8, SweepShare: 0.3,
}
