//go:build linux

package main

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/istate/istate/models"
	"github.com/istate/istate/stages"
)

var (
	learningSeeds = flag.Int("learning-seeds", 5, "how many seeds BenchmarkLearning gives each model")
	learningSteps = flag.String("learning-steps", "3000000", "how many steps BenchmarkLearning gives each run")
)

// peersPython returns the Python that make peers has prepared, which has NumPy, Gymnasium and POPGym.
func peersPython(b *testing.B) string {
	b.Helper()
	python := cmp.Or(os.Getenv("ISTATE_PEERS_PYTHON"), "python3")
	if output, err := exec.Command(python, "-c", "import numpy, popgym").CombinedOutput(); err != nil {
		b.Skipf("%s cannot import NumPy and POPGym; run make peers\n%s", python, output)
	}
	return python
}

// BenchmarkLearning runs istate learn on programs that serve public models, and on Gymnasium's environments.
func BenchmarkLearning(b *testing.B) {
	b.Run("Models", benchmarkServedModels)
	b.Run("Others", benchmarkOtherModels)
	b.Run("Gymnasium", benchmarkGymnasium)
}

// denseTables is a model as serve.py takes it. Each table is by action first, and then by state.
type denseTables struct {
	Actions, Observations  []string
	Discount               float64
	Start                  []float64
	Moves, Rewards, Sights [][][]float64
}

func tablesOf(m *models.POMDP) denseTables {
	t := denseTables{Actions: m.Joint().Actions, Observations: m.Joint().Observations, Discount: m.Discount(), Start: m.Start()}
	spread := func(places []int32, values []float64, width int) []float64 {
		row := make([]float64, width)
		for i, place := range places {
			row[place] = values[i]
		}
		return row
	}
	for action := range m.Actions() {
		var moves, rewards, sights [][]float64
		for state := range m.States() {
			next, probability, reward := m.Moves(state, action)
			moves, rewards = append(moves, spread(next, probability, m.States())), append(rewards, spread(next, reward, m.States()))
			observations, probability := m.Readings(m.Sensor(action, state))
			sights = append(sights, spread(observations, probability, len(t.Observations)))
		}
		t.Moves, t.Rewards, t.Sights = append(t.Moves, moves), append(t.Rewards, rewards), append(t.Sights, sights)
	}
	return t
}

// heldToEight gives learn the limit that solve had, for the values that it is scored against.
var heldToEight = []string{"--istates", "8"}

// A learningRun is one run of istate learn.
type learningRun struct {
	stages.Learnt
	// seconds is by the clock, and processor is istate's time with its simulator's.
	seconds, processor float64
}

func (w workspace) learn(seed int, world ...string) (l learningRun) {
	began := time.Now()
	p := w.start(append([]string{"learn", "--json", "--steps", *learningSteps, "--seed", strconv.Itoa(seed)}, world...)...)
	w.expect(p, 0)
	if err := json.Unmarshal(p.stdout.Bytes(), &l.Learnt); err != nil {
		w.t.Fatal(err)
	}
	l.seconds, l.processor = time.Since(began).Seconds(), (p.ProcessState.UserTime() + p.ProcessState.SystemTime()).Seconds()
	return l
}

// A yardstick is a model's values for acting at random, and for what solve finds with 8 I-states.
type yardstick struct{ uniform, solved float64 }

const yardstickHeadings = "| Model | `solve`'s value | `learn`'s, held to 8 | Its mean score | Worst | Mean score by default | Worst |"

func (y yardstick) score(value float64) float64 { return (value - y.uniform) / (y.solved - y.uniform) }

// cells gives the columns of yardstickHeadings, from the values of runs that were held to 8 I-states and of runs that were not.
func (y yardstick) cells(name string, held, free []float64) string {
	return fmt.Sprintf("| %s | %.4g | %.4g | %.3f | %.3f | %.3f | %.3f |", name, y.solved, stat.Mean(held, nil),
		y.score(stat.Mean(held, nil)), y.score(slices.Min(held)), y.score(stat.Mean(free, nil)), y.score(slices.Min(free)))
}

// exactValue scores what a run learnt, by the model.
func (w workspace) exactValue(task *stages.Task, l learningRun) float64 {
	return must(task.Evaluate(w.t.Context(), must(models.LoadPolicy(w.path(l.Controller))))).Value
}

func benchmarkServedModels(b *testing.B) {
	simulator := []string{"--", peersPython(b), must(filepath.Abs("../../.ci/peers/serve.py")), "tables.json", "seconds.json"}
	fmt.Println("\n" + yardstickHeadings + " I-states by default | IState-GPOMDP's score | Seconds | istate's share of them | Of the processor time |")
	fmt.Println("|---" + strings.Repeat("|--:", 11) + "|")
	var scores []float64
	var seconds, waiting float64
	for _, p := range readPeers(b, "learning.tsv") {
		task, w := must(stages.LoadTask(p.path())), newWorkspace(b, "")
		w.write("tables.json", string(must(json.Marshal(tablesOf(task.Model)))))
		y := yardstick{uniform: p.number("uniform"), solved: p.number("best")}
		var held, free, istates []float64
		var took, busy, processor, served float64
		for seed := range *learningSeeds {
			held = append(held, w.exactValue(task, w.learn(seed, slices.Concat(heldToEight, simulator)...)))
			scores = append(scores, y.score(held[seed]))

			l := w.learn(seed, simulator...)
			var own struct{ Busy, Processor float64 }
			if err := json.Unmarshal(must(os.ReadFile(w.path("seconds.json"))), &own); err != nil {
				b.Fatal(err)
			}
			free, istates = append(free, w.exactValue(task, l)), append(istates, float64(l.IStates))
			took, busy = took+l.seconds, busy+own.Busy
			processor, served = processor+l.processor, served+own.Processor
		}
		fmt.Printf("%s %.0f to %.0f | %.2f | %.1f | %.0f%% | %.0f%% |\n", y.cells(p.name(), held, free), slices.Min(istates), slices.Max(istates),
			y.score(p.number("released")), took/float64(len(free)), 100*(1-busy/took), 100*(1-served/processor))
		seconds, waiting = seconds+took, waiting+took-busy
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(stat.Mean(scores, nil), "mean-score-held-to-8")
	b.ReportMetric(slices.Min(scores), "worst-score-held-to-8")
	b.ReportMetric(waiting/seconds, "istate's-share")
}

var otherModels = []string{
	"corpus/4x5x2.95.POMDP", "corpus/aloha.10.POMDP", "corpus/hallway2.POMDP", "corpus/iff.POMDP", "corpus/machine.POMDP", "corpus/milos-aaai97.POMDP",
	"corpus/parr95.95.pomdp", "corpus/stand-tiger.95.POMDP", "corpus/tiger-grid.POMDP", "corpus/web-mall.POMDP", "more/heavenhell_3.pomdp",
}

// benchmarkOtherModels has learn try the models itself, which is quicker than serving them.
func benchmarkOtherModels(b *testing.B) {
	readPeers(b, "learning.tsv") // It skips if the models are absent.
	fmt.Println("\n" + yardstickHeadings + "\n|---" + strings.Repeat("|--:", 6) + "|")
	for _, file := range otherModels {
		p := peer{"file": file}
		task, w := must(stages.LoadTask(p.path())), newWorkspace(b, "")
		y := yardstick{
			uniform: must(task.Evaluate(b.Context(), models.UniformPolicy(task.Model.Agents()))).Value,
			solved:  must(task.Solve(b.Context(), stages.Search{Time: 3 * time.Second, IStates: 8}, b.TempDir())).Value,
		}
		var held, free []float64
		for seed := range *learningSeeds {
			held = append(held, w.exactValue(task, w.learn(seed, append([]string{p.path()}, heldToEight...)...)))
			free = append(free, w.exactValue(task, w.learn(seed, p.path())))
		}
		fmt.Println(y.cells(p.name(), held, free))
	}
	b.ReportMetric(0, "ns/op")
}

var environments = []string{"FrozenLake-v1", "popgym-RepeatFirstEasy-v0", "popgym-RepeatPreviousEasy-v0"}

func benchmarkGymnasium(b *testing.B) {
	python := peersPython(b)
	fmt.Println("\n| Environment | istate's value | I-states | Processor seconds |\n|---|--:|--:|--:|")
	for _, name := range environments {
		l := newWorkspace(b, "").learn(0, "--gymnasium", name, "--python", python)
		fmt.Printf("| %s | %.3f ± %.3f | %d | %.0f |\n", name, *l.Value, *l.StandardError, l.IStates, l.processor)
	}
	b.ReportMetric(0, "ns/op")
}
