package pointbased

// Settings tunes the search for beliefs to work at. The figures are from make ablation,
// where the defaults give 0.8177 on Pentagon, and a bound of 0.840 on hallway2.
type Settings struct {
	// LongestEpisode and LongestTrial are in steps. Under a horizon either may go to its end.
	// They only bound the work where the discount does not, and other lengths have not been measured.
	LongestEpisode, LongestTrial int
	// Where the discount is near 1 and the model ends, one episode in Marathon may be twice that many times as long.
	// If one then ends, all are given room to. With none, lanes gets -6,543 in place of its optimum of -4,806.
	Marathon int
	// Straying is the most of an episode's actions that are drawn at random. With none, Pentagon gets 0.8159.
	Straying float64
	// GuidedShare is the share of the episodes in which the bound's actions take over. With none, Pentagon gets 0.8161.
	GuidedShare float64
	// ThriftyShare is the share of the trials that make a belief a point only
	// as far as the gap there is its own. With none, Pentagon gets 0.8151.
	ThriftyShare float64
	// SweepShare is the work that goes to sweeps over all the points, beside
	// that of the trials. With none, the bound on hallway2 is 0.868.
	SweepShare float64
}

// Defaults are the settings that a planner uses.
var Defaults = Settings{
	LongestEpisode: 150, LongestTrial: 100, Marathon: 16, Straying: 0.3, GuidedShare: 0.4, ThriftyShare: 0.8, SweepShare: 0.3,
}
