package solve

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/families"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/dpomdp"
	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/models/pomdpx"
)

// A variant is the default settings with one thing changed.
type variant struct {
	name   string
	change func(*settings)
}

// A trial is a public model, and what is asked of it.
type trial struct {
	file string
	// objective is the file's discount if it is zero.
	objective estimators.Objective
	istates   int
	seed      uint64
}

var (
	plannerTrials = []trial{
		{file: "corpus/hallway2.POMDP"}, {file: "corpus/pentagon.POMDP"}, {file: "pomdpx/RockSample_7_8.pomdpx"},
	}
	plannerVariants = []variant{
		{"defaults", func(*settings) {}},
		{"no-trials", func(s *settings) { s.planning.Planner.TrialShare = 0 }},
		{"no-thinning", func(s *settings) { s.planning.Planner.Thinning = 0 }},
		{"more-graphs", func(s *settings) { s.planning.Planner.GraphShare *= 3 }},
		{"fewer-first-nodes", func(s *settings) { s.planning.Planner.FirstNodes /= 4 }},
		{"much-waste", func(s *settings) { s.planning.Planner.WasteShare = 1 }},
		{"less-growth", func(s *settings) { s.planning.Planner.Growth /= 4 }},
		{"no-turnover", func(s *settings) { s.planning.Planner.Turnover = 0 }},
		{"coarse-cuts", func(s *settings) { s.planning.Planner.Cut = 1 }},
		{"no-patience", func(s *settings) { s.planning.Planner.Patience = 1 }},
		{"no-straying", func(s *settings) { s.planning.Planner.Teacher.Straying = 0 }},
		{"no-guide", func(s *settings) { s.planning.Planner.Teacher.GuidedShare = 0 }},
		{"no-thrift", func(s *settings) { s.planning.Planner.Teacher.ThriftyShare = 0 }},
		{"no-sweeps", func(s *settings) { s.planning.Planner.Teacher.SweepShare = 0 }},
	}

	longWay         = []trial{{file: "more/lanes.pomdp.gz", objective: estimators.Total()}}
	longWayVariants = []variant{
		{"defaults", func(*settings) {}},
		{"no-hopes", func(s *settings) { s.planning.Planner.Hopes = false }},
		{"no-marathons", func(s *settings) { s.planning.Planner.Teacher.Marathon = 0 }},
	}

	climbTrials = []trial{
		{file: "corpus/hallway2.POMDP", istates: 4}, {file: "corpus/pentagon.POMDP", istates: 16},
		{file: "corpus/tiger-grid.POMDP", istates: 8}, {file: "corpus/milos-aaai97.POMDP", istates: 2},
	}
	climbVariants = []variant{
		{"defaults", func(*settings) {}},
		{"no-climbs", func(s *settings) { s.without = climbing }},
		{"no-borrowing", func(s *settings) { s.climbs.Borrows = false }},
		{"no-perturbing", func(s *settings) { s.climbs.Perturbations = 0 }},
		{"longer", func(s *settings) { s.climbs.Length, s.climbs.Patience = 3*s.climbs.Length, 3*s.climbs.Patience }},
	}

	teamTrials = []trial{
		{file: "dpomdp/dectiger.dpomdp", objective: estimators.Discounted(0.9)},
		{file: "dpomdp/Mars.dpomdp", objective: estimators.Discounted(0.9)},
		{file: "dpomdp/wirelessDelay.dpomdp"},
		{file: "dpomdp/dectiger.dpomdp", objective: estimators.Finite(6, 1)},
		{file: "dpomdp/boxPushingUAI07.dpomdp", objective: estimators.Finite(10, 1)},
	}
	teamVariants = []variant{
		{"defaults", func(*settings) {}},
		{"no-replies", func(s *settings) { s.without = "replies" }},
		{"no-renewing", func(s *settings) { s.replies.Renewing = 0 }},
		{"no-mutating", func(s *settings) { s.replies.Mutating = 0 }},
		{"one-round", func(s *settings) { s.replies.Rounds = 1 }},
		{"longer", func(s *settings) {
			s.replies.LeastWork, s.replies.WorkPerTransition = 4*s.replies.LeastWork, 4*s.replies.WorkPerTransition
		}},
	}

	allowedVariants = []variant{
		{"defaults", func(*settings) {}},
		{"no-climbs", func(s *settings) { s.without = climbing }},
		{"no-fine", func(s *settings) { s.climbs.Fine = 0 }},
		{"slight-fine", func(s *settings) { s.climbs.Fine /= 4 }},
		{"heavy-fine", func(s *settings) { s.climbs.Fine *= 4 }},
	}
	limitVariants = []variant{
		{"defaults", func(*settings) {}},
		{"no-climbs", func(s *settings) { s.without = climbing }},
		{"few-stages", func(s *settings) { s.limits.Stages = 3 }},
		{"short-stages", func(s *settings) { s.limits.StageLength /= 3 }},
		{"no-stiffening", func(s *settings) { s.limits.Stiffening = 1 }},
	}

	familyVariants = []variant{
		{"defaults", func(*settings) {}},
		{"no-seeing", func(s *settings) { s.without = "seeing" }},
		{"no-planning", func(s *settings) { s.without = "planning" }},
		{"no-climbs", func(s *settings) { s.without = climbing }},
		{"one-stand-in", func(s *settings) { s.planning.StandIns = 1 }},
	}
)

// BenchmarkAblation changes each setting in turn, and prints the values and bounds that come of
// that in a fixed amount of work. It is the evidence that the settings' comments give.
func BenchmarkAblation(b *testing.B) {
	b.Run("Planner", func(b *testing.B) { ablate(b, plannerTrials, plannerVariants, 5e9) })
	b.Run("LongWay", func(b *testing.B) { ablate(b, longWay, longWayVariants, 6e9) })
	b.Run("Climbs", func(b *testing.B) { ablate(b, climbTrials, climbVariants, 3e9) })
	b.Run("Teams", func(b *testing.B) { ablate(b, teamTrials, teamVariants, 2e9) })
	b.Run("Allowed", func(b *testing.B) { ablateSmall(b, stocked, allowedVariants) })
	b.Run("Limits", func(b *testing.B) { ablateSmall(b, limited, limitVariants) })
	b.Run("Families", func(b *testing.B) {
		eachVariant(b, familyVariants, func(b *testing.B, s *settings) string {
			const seeds = 3
			var all tally
			for _, family := range families.All {
				t := solveFamily(b, family, 0, seeds, 500*time.Millisecond, s)
				all.wrong, all.certified = all.wrong+t.wrong, all.certified+t.certified
			}
			return fmt.Sprintf("%d wrong and %d certified, of %d", all.wrong, all.certified, seeds*len(families.All))
		})
	})
}

func eachVariant(b *testing.B, variants []variant, describe func(*testing.B, *settings) string) {
	for _, v := range variants {
		b.Run(v.name, func(b *testing.B) {
			s := defaults
			v.change(&s)
			fmt.Printf("\n| %s | %s |\n", v.name, describe(b, &s))
			b.ReportMetric(0, "ns/op")
		})
	}
}

func ablate(b *testing.B, trials []trial, variants []variant, work int) {
	eachVariant(b, variants, func(b *testing.B, s *settings) string {
		s.work = work
		var cells []string
		for _, t := range trials {
			m, objective := readPublic(b, t.file), t.objective
			if !objective.Discounted {
				objective = estimators.Discounted(m.Discount())
			}
			got, err := Solve(b.Context(), m, Options{Objective: objective, IStates: t.istates, Seed: t.seed, settings: s})
			if err != nil {
				got.Value = math.NaN()
			}
			cells = append(cells, fmt.Sprintf("%s %.5g < %.4g", filepath.Base(t.file), got.Value, got.UpperBound))
		}
		return strings.Join(cells, " | ")
	})
}

// stocked returns a random model with a hidden stock, which one action uses up and another refills.
func stocked(random *rand.Rand) *models.POMDP {
	const inner, levels, using, refilling = 6, 3, 1, 2
	m := testbed.Model(random, testbed.Mixing, inner/3, true, testbed.Agent(3, 2))
	return testbed.Must(models.New(models.Definition{
		States: inner * levels, Agents: []models.Agent{testbed.Agent(3, 2)}, Discount: 1,
		Start: func(in func(int, float64)) { in((levels-1)*inner, 1) },
		Move: func(state, action int, to func(int, float64, float64)) {
			stock, bonus := state/inner, 0.0
			switch action {
			case using:
				stock, bonus = max(stock-1, 0), 2
			case refilling:
				stock, bonus = levels-1, -2
			}
			next, chances, rewards := m.Moves(state%inner, action)
			for i := range next {
				to(stock*inner+int(next[i]), chances[i], rewards[i]+bonus)
			}
		},
		ObserveAfter: func(action, state int, see func(int, float64)) {
			observations, chances := m.Readings(m.Sensor(action, state%inner))
			for i := range observations {
				see(int(observations[i]), chances[i])
			}
		},
		Decisions: models.Decisions{Allowed: func(state, action int) bool { return action != using || state >= inner }},
	}))
}

// limited returns a random model with two limits, each a little under what acting at random uses.
func limited(random *rand.Rand) *models.POMDP {
	m := testbed.Measuring(random, testbed.Model(random, testbed.Mixing, 2, true, testbed.Agent(3, 3)))
	used := testbed.Must(gamp.Score(context.Background(), m, models.UniformPolicy(m.Agents()), smallObjective)).Amounts
	return testbed.Limiting(m,
		models.Limit{Measure: "fuel", Most: 0.97 * used.Measures[0]}, models.Limit{Measure: "wear", Most: used.Measures[1]})
}

var smallObjective = estimators.Discounted(0.9)

// ablateSmall gives the mean gap on some random models, where a controller may have few I-states.
func ablateSmall(b *testing.B, draw func(*rand.Rand) *models.POMDP, variants []variant) {
	const drawn = 20
	eachVariant(b, variants, func(b *testing.B, s *settings) string {
		var cells []string
		for _, istates := range []int{2, 4} {
			found, gaps := 0, 0.0
			for seed := range uint64(drawn) {
				options := Options{Objective: smallObjective, IStates: istates, Evaluations: 4000, settings: s}
				if got, err := Solve(b.Context(), draw(testbed.Random(seed)), options); err == nil {
					found, gaps = found+1, gaps+got.UpperBound-got.Value
				}
			}
			cells = append(cells, fmt.Sprintf("%d I-states: %d of %d found, mean gap %.3g", istates, found, drawn, gaps/float64(found)))
		}
		return strings.Join(cells, " | ")
	})
}

func readPublic(b *testing.B, file string) *models.POMDP {
	text, err := os.ReadFile(filepath.Join("../../../shared/pomdp", file))
	if err != nil {
		b.Skip("the public models are not in ../shared, beside the project")
	}
	if strings.HasSuffix(file, ".gz") {
		text = testbed.Must(io.ReadAll(testbed.Must(gzip.NewReader(bytes.NewReader(text)))))
	}
	format := pomdpfile.Kind
	switch filepath.Ext(file) {
	case ".pomdpx":
		format = pomdpx.Kind
	case ".dpomdp":
		format = dpomdp.Kind
	}
	m, _, err := format.Reader.Read(b.Context(), file, text, func(models.Size) error { return nil })
	return testbed.Must(m, err)
}
