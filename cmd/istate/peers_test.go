//go:build linux

package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/stages"
)

const publicModels = "../../../shared/pomdp"

// A peer is a row of a table of other solvers' results, by its headings.
type peer map[string]string

func readPeers(b *testing.B, name string) (peers []peer) {
	b.Helper()
	file, err := os.Open(filepath.Join(publicModels, name))
	if err != nil {
		b.Skip("the public models are not in ../shared, beside the project")
	}
	defer file.Close()
	reader := csv.NewReader(file)
	reader.Comma, reader.Comment = '\t', '#'
	rows := must(reader.ReadAll())
	for _, row := range rows[1:] {
		p := peer{}
		for i, heading := range rows[0] {
			p[heading] = row[i]
		}
		if p["file"] == "" {
			p["file"] = "corpus/" + p["model"] + ".POMDP"
		}
		peers = append(peers, p)
	}
	return peers
}

// number returns NaN for a figure that the table lacks.
func (p peer) number(heading string) float64 {
	number, err := strconv.ParseFloat(p[heading], 64)
	if err != nil {
		return math.NaN()
	}
	return number
}

func (p peer) path() string { return must(filepath.Abs(filepath.Join(publicModels, p["file"]))) }

func (p peer) name() string {
	return strings.TrimSuffix(filepath.Base(p["file"]), filepath.Ext(p["file"]))
}

func (p peer) isLargest() bool { return p.name() == "RockSample_11_11" }

// nearly returns a little less than a value.
func nearly(value, share float64) float64 { return value - share*math.Abs(value) }

// race solves a model on one core. It also returns the seconds that it took, and those until it came within 0.01% of a value, or +Inf.
func (p peer) race(b *testing.B, limit time.Duration, value float64, settings ...string) (s *stages.Solution, took, reached float64) {
	b.Helper()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	began := time.Now()
	task := must(stages.LoadTask(p.path(), settings...))
	reached = math.Inf(1)
	observe := func(r solve.Result) {
		if r.Value >= nearly(value, 1e-4) {
			reached = min(reached, time.Since(began).Seconds())
		}
	}
	s = must(task.Solve(b.Context(), stages.Search{Time: limit - time.Since(began), Jobs: 1, Observe: observe}, b.TempDir()))
	return s, time.Since(began).Seconds(), reached
}

// BenchmarkPeers solves the public models on one core, and prints tables beside other solvers' results. It runs none of those solvers.
func BenchmarkPeers(b *testing.B) {
	b.Run("Memory", benchmarkMemory) // First, since Linux counts a parent's peak as its child's too.
	b.Run("Played", benchmarkAgainstPlay)
	b.Run("SARSOP", benchmarkAgainstSARSOP)
	b.Run("Teams", benchmarkTeams)
}

// benchmarkAgainstPlay compares with what SARSOP's and QMDP's policies earn when they play. The table's target is the better of those, less two standard errors.
func benchmarkAgainstPlay(b *testing.B) {
	fmt.Println("\n| Model | istate | With 2,048 I-states | SARSOP's policy | QMDP | istate is |\n|---|--:|--:|--:|--:|---|")
	peers, behind := readPeers(b, "peers-played.tsv"), 0.0
	for _, p := range peers {
		s, _, _ := p.race(b, 20*time.Second, p.number("target"))
		large := must(must(stages.LoadTask(p.path())).Solve(b.Context(), stages.Search{Time: 20 * time.Second, IStates: 2048, Jobs: 1}, b.TempDir()))
		standing := "level or ahead"
		if s.Value < p.number("target") {
			standing = "behind"
			behind++
			if large.Value >= p.number("target") {
				standing += ", but level with 2,048"
			}
		}
		fmt.Printf("| %s | %.4g | %.4g | %s ± %s | %s ± %s | %s |\n",
			p.name(), s.Value, large.Value, p["sarsop_played"], p["sarsop_error"], p["qmdp_played"], p["qmdp_error"], standing)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(len(peers)), "models")
	b.ReportMetric(behind, "behind")
}

func benchmarkAgainstSARSOP(b *testing.B) {
	peers := slices.DeleteFunc(append(readPeers(b, "peers.tsv"), readPeers(b, "peers-harder.tsv")...), peer.isLargest)
	fmt.Println("\n| Model | Value | Upper bound | I-states | Seconds | SARSOP's lower bound | Its upper bound | Seconds to its lower |\n|---|--:|--:|--:|--:|--:|--:|--:|")
	var times []float64
	var matched, narrower, fallen float64
	for _, p := range peers {
		lower, upper := p.number("sarsop_lower"), p.number("sarsop_upper")
		s, took, reached := p.race(b, 20*time.Second, lower)
		fmt.Printf("| %s | %.6g | %.6g | %d | %.1f | %.6g | %.6g | %.2f |\n", p.name(), s.Value, *s.UpperBound, s.IStates, took, lower, upper, reached)
		times = append(times, reached)
		if s.Value >= nearly(lower, 1e-4) {
			matched++
		}
		if *s.Gap <= upper-lower {
			narrower++
		}
		if s.Value < nearly(p.number("released"), 0.005) {
			fallen++
		}
	}
	slices.Sort(times)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(len(peers)), "models")
	b.ReportMetric(matched, "at-SARSOP's-lower-bound")
	b.ReportMetric(narrower, "with-no-wider-gap")
	b.ReportMetric(fallen, "below-the-release")
	b.ReportMetric(times[len(times)/2], "s-median-to-SARSOP's")
}

// benchmarkMemory runs the program itself, on the largest model and on one with many sensors.
func benchmarkMemory(b *testing.B) {
	program := newWorkspace(b, "").build("istate").program
	b.Setenv("GOMAXPROCS", "1")
	fmt.Println("\n| Model | Value | Upper bound | I-states | Seconds | SARSOP's lower bound | Its upper bound | Peak memory |\n|---|--:|--:|--:|--:|--:|--:|--:|")
	for _, p := range readPeers(b, "peers-harder.tsv") {
		if !p.isLargest() && !strings.HasPrefix(p.name(), "saci") {
			continue
		}
		w, began := newWorkspace(b, ""), time.Now()
		w.program = program
		solving := w.start("solve", p.path(), "--time", "150s", "--jobs", "1", "--json")
		w.expect(solving, 0)
		var s stages.Solution
		if err := json.Unmarshal(solving.stdout.Bytes(), &s); err != nil {
			b.Fatal(err)
		}
		kilobytes := solving.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
		fmt.Printf("| %s | %.6g | %.6g | %d | %.1f | %s | %s | %d MB |\n",
			p.name(), s.Value, *s.UpperBound, s.IStates, time.Since(began).Seconds(), p["sarsop_lower"], p["sarsop_upper"], kilobytes*1024/1e6)
	}
}

func benchmarkTeams(b *testing.B) {
	fmt.Println("\n| Model | γ | Value | Upper bound | I-states | Best published | By |\n|---|--:|--:|--:|--:|--:|---|")
	peers, met := readPeers(b, "peers-teams.tsv"), 0.0
	for _, p := range peers {
		s, _, _ := p.race(b, 20*time.Second, p.number("target"), "problem.discount="+p["discount"])
		fmt.Printf("| %s | %s | %.7g | %.7g | %d | %s | %s |\n", p.name(), p["discount"], s.Value, *s.UpperBound, s.IStates, p["published"], p["by"])
		if s.Value >= p.number("target") {
			met++
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(len(peers)), "models")
	b.ReportMetric(met, "at-target")
}
