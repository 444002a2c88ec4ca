package stages

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/models"
	"github.com/istate/istate/models/pomdpfile"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// shared returns the path of a reference file, which is kept beside the project and not in it.
func shared(t *testing.T, elements ...string) string {
	t.Helper()
	const folder = "../../shared/pomdp"
	if _, err := os.Stat(folder); err != nil {
		const why = "the reference models are not in ../shared, beside the project"
		if os.Getenv("ISTATE_TEST_STRICT") != "" {
			t.Fatal(why)
		}
		t.Skip(why)
	}
	return filepath.Join(append([]string{folder}, elements...)...)
}

func readTSV(path string) (rows []map[string]string) {
	reader := csv.NewReader(strings.NewReader(string(must(os.ReadFile(path)))))
	reader.Comma, reader.LazyQuotes = '\t', true
	reader.Comment = '#'
	lines := must(reader.ReadAll())
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, name := range lines[0] {
			row[name] = line[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func checksum(m *models.POMDP) (sum float64) {
	for action := range m.Actions() {
		for state := range m.States() {
			observations, probability := m.Readings(m.Sensor(action, state))
			for i, y := range observations {
				sum += probability[i] * float64(1+(31*action+17*state+7*int(y))%11)
			}
		}
	}
	return sum
}

func TestOtherFormatsGiveTheirListedResults(t *testing.T) {
	if testing.Short() {
		t.Skip("it is long")
	}
	for _, row := range readTSV(shared(t, "other-formats.tsv")) {
		t.Run(row["file"], func(t *testing.T) {
			task, err := LoadTask(shared(t, row["file"]))
			if row["expected"] == "reject" {
				if err == nil || !strings.Contains(err.Error(), "error: line ") {
					t.Fatalf("got %v", err)
				}
				return
			}
			d := must(must(task, err).Describe(t.Context()))
			for name, got := range map[string]float64{"states": float64(d.States), "discount": d.Discount, "uniform_value": d.UniformValue} {
				if want := must(strconv.ParseFloat(row[name], 64)); math.Abs(got-want) > 1e-10+1e-8*math.Abs(want) {
					t.Errorf("%s is %v, want %v", name, got, want)
				}
			}
		})
	}
}

// The uniform policy cannot tell whether observations were read rightly. These optima can.
func TestTeamsReachTheirKnownOptima(t *testing.T) {
	if testing.Short() {
		t.Skip("it is long")
	}
	for _, c := range []struct {
		file, horizon string
		want          float64
	}{{"dectiger", "3", 5.1908125}, {"dectiger", "4", 4.802755}, {"quoted-tiger", "4", 4.802755}} {
		task := must(LoadTask(shared(t, "dpomdp", c.file+".dpomdp"), "problem.horizon="+c.horizon))
		if got := must(task.Solve(t.Context(), Search{Evaluations: 1}, t.TempDir())).Value; math.Abs(got-c.want) > 1e-6 {
			t.Errorf("%s over %s steps is worth %v, want %v", c.file, c.horizon, got, c.want)
		}
	}
}

func TestPublicModelsGiveTheirListedResults(t *testing.T) {
	if testing.Short() {
		t.Skip("it is long, and runs on one core")
	}
	for folder, list := range map[string]string{"corpus": "reference.tsv", "cases": "cases/expected.tsv"} {
		for _, row := range readTSV(shared(t, list)) {
			t.Run(row["file"], func(t *testing.T) {
				task, err := LoadTask(shared(t, folder, row["file"]))
				if row["expected"] == "reject" {
					if err == nil || !strings.Contains(err.Error(), "error: line ") || !strings.Contains(err.Error(), row["error"]) {
						t.Fatalf("got %v, want %q", err, row["error"])
					}
					return
				}
				d := must(must(task, err).Describe(t.Context()))
				for name, got := range map[string]float64{
					"states": float64(d.States), "actions": float64(d.Actions), "observations": float64(d.Observations),
					"discount": d.Discount, "uniform_value": d.UniformValue, "obs_checksum": checksum(task.Model),
				} {
					if want, err := strconv.ParseFloat(row[name], 64); err == nil && math.Abs(got-want) > 1e-10+1e-8*math.Abs(want) {
						t.Errorf("%s is %v, want %v", name, got, want)
					}
				}
				if d.UniformAverage == nil || d.UpperBound < d.UniformValue-1e-6 || d.AverageUpperBound < *d.UniformAverage-1e-9 {
					t.Errorf("a bound is below the uniform policy's value: %+v", d)
				}
				if again, _, err := pomdpfile.Parse("exported", pomdpfile.Format(task.Model)); err != nil || again.Digest() != task.Model.Digest() {
					t.Errorf("the exported model differs: %v", err)
				}
			})
		}
	}
}

func TestListedValuesAndGradients(t *testing.T) {
	if testing.Short() {
		t.Skip("it is long, and runs on one core")
	}
	checked := 0
	for _, objective := range []string{"average", "discounted"} {
		for _, path := range must(filepath.Glob(shared(t, "gradients", "*."+objective+".json"))) {
			name := strings.TrimSuffix(filepath.Base(path), "."+objective+".json")
			task := must(LoadTask(shared(t, "corpus", name+".POMDP"), "problem.objective="+objective))
			got := must(task.Evaluate(t.Context(), must(models.LoadPolicy(shared(t, "gradients", name+".controller.json")))))
			var want struct {
				Value    float64
				Gradient struct{ Phi, Theta [][][]float64 }
			}
			if err := json.Unmarshal(must(os.ReadFile(path)), &want); err != nil {
				t.Fatal(err)
			}
			flat := slices.Concat(slices.Concat(slices.Concat(want.Gradient.Phi, want.Gradient.Theta)...)...)
			gap := floats.Distance(got.Gradient, flat, math.Inf(1)) / floats.Norm(flat, math.Inf(1))
			if checked++; !(gap < 1e-9) || math.Abs(got.Value/want.Value-1) > 1e-9 {
				t.Errorf("%s, %s: value %v for %v, and the gradient is off by %g", name, objective, got.Value, want.Value, gap)
			}
		}
	}
	if checked != 6 {
		t.Errorf("checked %d files, want 6", checked)
	}
}

// TestPentagonIsThePublicOne pairs the states by walking both models from their starts.
func TestPentagonIsThePublicOne(t *testing.T) {
	public := must(LoadTask(shared(t, "corpus", "pentagon.POMDP"))).Model
	ours := must(LoadTask("pentagon", "problem.maze.episodic=true", "problem.maze.penalty=1")).Model
	start := floats.MaxIdx(ours.Start())
	twin, queue := map[int]int{start: floats.MaxIdx(public.Start())}, []int{start}
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }
	for ; len(queue) > 0; queue = queue[1:] {
		state := queue[0]
		seen, chance := ours.Readings(ours.Sensor(0, state))
		for action := range ours.Actions() {
			theirSeen, theirChance := public.Readings(public.Sensor(action, twin[state]))
			// The last state's own observation is the paper's change; in the file nothing follows it.
			if same := slices.Equal(seen, theirSeen) && slices.EqualFunc(chance, theirChance, near); !same && !ours.Absorbing(state) {
				t.Fatalf("%s is observed differently", ours.StateName(state))
			}
			next, probability, _ := ours.Moves(state, action)
			theirNext, theirProbability, _ := public.Moves(twin[state], action)
			if len(next) != len(theirNext) || !near(ours.Reward(state, action), public.Reward(twin[state], action)) {
				t.Fatalf("action %d in %s has other outcomes or rewards", action, ours.StateName(state))
			}
			for i, j := range next {
				if _, paired := twin[int(j)]; !paired && probability[i] == slices.Max(probability) {
					twin[int(j)], queue = int(theirNext[floats.MaxIdx(theirProbability)]), append(queue, int(j))
				}
				t.Cleanup(func() { // By then every state is paired.
					if k := slices.Index(theirNext, int32(twin[int(j)])); k < 0 || !near(theirProbability[k], probability[i]) {
						t.Errorf("action %d in %s reaches %s with another probability", action, ours.StateName(state), ours.StateName(int(j)))
					}
				})
			}
		}
	}
	distinct := map[int]bool{}
	for _, state := range twin {
		distinct[state] = true
	}
	if len(distinct) != 209 || ours.Discount() != public.Discount() {
		t.Errorf("paired %d states, with discounts %v and %v", len(distinct), ours.Discount(), public.Discount())
	}
}
