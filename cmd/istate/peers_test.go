//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/istate/istate/stages"
)

// BenchmarkPeers solves the public models for 20 s each on one core, and prints a table beside SARSOP's bounds.
func BenchmarkPeers(b *testing.B) {
	folder := must(filepath.Abs("../../../shared/pomdp"))
	peers, err := os.ReadFile(filepath.Join(folder, "peers.tsv"))
	if err != nil {
		b.Skip("the public models are not in ../shared, beside the project")
	}
	fmt.Println("\n| Model | Value | Over SARSOP's | I-states | Deterministic | Its I-states | SARSOP's value | Its vectors |\n|---|--:|--:|--:|--:|--:|--:|--:|")
	for line := range strings.Lines(string(peers)) {
		fields := strings.Split(line, "\t")
		if len(fields) < 4 || fields[0] == "model" {
			continue
		}
		w := newWorkspace(b, "")
		p := w.start("solve", filepath.Join(folder, "corpus", fields[0]+".POMDP"), "--time", "20s", "--jobs", "1", "--json")
		w.expect(p, 0)
		var s stages.Solution
		if err := json.Unmarshal(p.stdout.Bytes(), &s); err != nil {
			b.Fatal(err)
		}
		fmt.Printf("| %s | %.6g | %.4f | %d | %.6g | %d | %s | %s |\n", fields[0], s.Value, s.Value/must(strconv.ParseFloat(fields[1], 64)),
			s.IStates, s.Deterministic.Value, s.Deterministic.IStates, fields[1], fields[3])
	}
}
