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

// BenchmarkLearning runs istate learn on programs that serve public models, and on Gymnasium's environments beside Recurrent PPO.
func BenchmarkLearning(b *testing.B) {
	b.Run("Models", benchmarkServedModels)
	b.Run("Others", benchmarkOtherModels)
	b.Run("Gymnasium", benchmarkGymnasium)
	b.Run("PPO", benchmarkPPO)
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

func benchmarkServedModels(b *testing.B) {
	python, server := peersPython(b), must(filepath.Abs("../../.ci/peers/serve.py"))
	fmt.Println("\n| Model | Mean score | Worst | IState-GPOMDP's mean | I-states | Seconds | istate's share of them | Of the processor time |\n|---|--:|--:|--:|--:|--:|--:|--:|")
	var all []float64
	var seconds, waiting float64
	for _, p := range readPeers(b, "learning.tsv") {
		task, w := must(stages.LoadTask(p.path())), newWorkspace(b, "")
		w.write("tables.json", string(must(json.Marshal(tablesOf(task.Model)))))
		scoreOf := func(value float64) float64 {
			return (value - p.number("uniform")) / (p.number("best") - p.number("uniform"))
		}
		var scores, istates []float64
		var took, busy, processor, served float64
		for seed := range *learningSeeds {
			l := w.learn(seed, "--", python, server, "tables.json", "seconds.json")
			var simulator struct{ Busy, Processor float64 }
			if err := json.Unmarshal(must(os.ReadFile(w.path("seconds.json"))), &simulator); err != nil {
				b.Fatal(err)
			}
			exact := must(task.Evaluate(b.Context(), must(models.LoadPolicy(w.path(l.Controller)))))
			scores, istates = append(scores, scoreOf(exact.Value)), append(istates, float64(l.IStates))
			took, busy = took+l.seconds, busy+simulator.Busy
			processor, served = processor+l.processor, served+simulator.Processor
		}
		fmt.Printf("| %s | %.3f | %.3f | %.2f | %.0f to %.0f | %.1f | %.0f%% | %.0f%% |\n", p.name(), stat.Mean(scores, nil), slices.Min(scores),
			scoreOf(p.number("released")), slices.Min(istates), slices.Max(istates), took/float64(len(scores)), 100*(1-busy/took), 100*(1-served/processor))
		all = append(all, scores...)
		seconds, waiting = seconds+took, waiting+took-busy
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(stat.Mean(all, nil), "mean-score")
	b.ReportMetric(slices.Min(all), "worst-score")
	b.ReportMetric(waiting/seconds, "istate's-share")
}

var otherModels = []string{
	"corpus/4x5x2.95.POMDP", "corpus/aloha.10.POMDP", "corpus/hallway2.POMDP", "corpus/iff.POMDP", "corpus/machine.POMDP", "corpus/milos-aaai97.POMDP",
	"corpus/parr95.95.pomdp", "corpus/stand-tiger.95.POMDP", "corpus/tiger-grid.POMDP", "corpus/web-mall.POMDP", "more/heavenhell_3.pomdp",
}

// benchmarkOtherModels has learn try the models itself, which is quicker than serving them.
func benchmarkOtherModels(b *testing.B) {
	readPeers(b, "learning.tsv") // It skips if the models are absent.
	fmt.Println("\n| Model | Mean score | Worst |\n|---|--:|--:|")
	for _, file := range otherModels {
		p := peer{"file": file}
		task, w := must(stages.LoadTask(p.path())), newWorkspace(b, "")
		valueOf := func(policy *models.Policy) float64 { return must(task.Evaluate(b.Context(), policy)).Value }
		uniform := valueOf(models.UniformPolicy(task.Model.Agents()))
		best := must(task.Solve(b.Context(), stages.Search{Time: 3 * time.Second, IStates: 8}, b.TempDir())).Value
		var scores []float64
		for seed := range *learningSeeds {
			value := valueOf(must(models.LoadPolicy(w.path(w.learn(seed, p.path()).Controller))))
			scores = append(scores, (value-uniform)/(best-uniform))
		}
		fmt.Printf("| %s | %.3f | %.3f |\n", p.name(), stat.Mean(scores, nil), slices.Min(scores))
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

func benchmarkPPO(b *testing.B) {
	python := peersPython(b)
	if output, err := exec.Command(python, "-c", "import sb3_contrib").CombinedOutput(); err != nil {
		b.Skipf("sb3-contrib could not be installed, so Recurrent PPO is not run\n%s", output)
	}
	fmt.Println("\n| Environment | Recurrent PPO's value | Processor seconds |\n|---|--:|--:|")
	for _, name := range environments {
		var result struct {
			Value, Seconds float64
			StandardError  float64 `json:"standard_error"`
		}
		printed := must(exec.Command(python, "../../.ci/peers/ppo.py", name, *learningSteps, "0").Output())
		if err := json.NewDecoder(strings.NewReader(string(printed))).Decode(&result); err != nil {
			b.Fatal(err)
		}
		fmt.Printf("| %s | %.3f ± %.3f | %.0f |\n", name, result.Value, result.StandardError, result.Seconds)
	}
	b.ReportMetric(0, "ns/op")
}
