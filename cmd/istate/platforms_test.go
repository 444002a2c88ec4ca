//go:build linux && amd64

package main

import (
	"flag"
	"maps"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/istate/istate/artifacts"
)

var foreign = flag.String("foreign", "", "the `platform` to compare this one with: linux/arm64 needs qemu-aarch64, and windows/amd64 needs wine")

// buildFor builds the program as its archives are.
func buildFor(t *testing.T, platform string) string {
	t.Helper()
	system, architecture, _ := strings.Cut(platform, "/")
	compiler := workspace{t: t, dir: ".", program: "go", env: []string{"CGO_ENABLED=0", "GOOS=" + system, "GOARCH=" + architecture}}
	program := t.TempDir() + "/istate.exe"
	compiler.expect(compiler.start("build", "-trimpath", "-o", program, "."), 0)
	return program
}

// storedResults returns the digest of each file of each record, by the record's key.
func storedResults(t *testing.T, cache string) map[string]artifacts.Digest {
	t.Helper()
	store := must(artifacts.Open(t.Context(), cache))
	defer func() { _ = store.Close() }()
	digests := map[string]artifacts.Digest{}
	for _, r := range must(store.Records()) {
		for _, file := range r.Files {
			switch r.Kind {
			case "results", "table": // They hold timings.
			case "exhibit": // Its key does.
				digests[file.Name] = file.Digest
			default:
				digests[r.Kind+" "+r.Name+" "+file.Name+" "+r.Key.String()] = file.Digest
			}
		}
	}
	return digests
}

func TestAnotherPlatformStoresTheSameResults(t *testing.T) {
	emulator := map[string]string{"linux/arm64": "qemu-aarch64", "windows/amd64": "wine"}[*foreign]
	if emulator == "" {
		t.Skip("make arm64 and make windows run this")
	}
	here := workspace{t: t, dir: t.TempDir(), program: buildFor(t, "linux/amd64")}
	if err := os.CopyFS(here.dir, os.DirFS("testdata/platforms")); err != nil {
		t.Fatal(err)
	}
	if emulator != "wine" { // A command's key holds its program, which is another on Windows.
		here.write("spec.cue", string(must(os.ReadFile(here.path("spec.cue"))))+`experiments: renewed: {
			problem: {simulator: command: ["fakesim"], objective: "average"}
			controller: {istates: 3, spread: 1}, estimator: {kind: "exp", steps: 2000}, optimizer: {kind: "adam", evaluations: 3}
		}`)
	}
	there, program := workspace{t: t, dir: here.dir, program: emulator}, buildFor(t, *foreign)
	here.count(0, "run", "--cache", "ours", "--out", "here")
	there.expect(there.start(program, "run", "spec.cue", "--cache", "theirs", "--out", "there"), 0)

	ours, theirs := storedResults(t, here.path("ours")), storedResults(t, here.path("theirs"))
	for _, name := range slices.Sorted(maps.Keys(ours)) {
		if digest, made := theirs[name]; digest != ours[name] {
			t.Errorf("%s differs (has the same key: %v)", name, made)
		}
	}
	table := func(out string) string { return string(must(os.ReadFile(here.path(out + "/tables/statistics.csv")))) }
	if len(ours) < 100 || !slices.Equal(untimed(here.path("here")), untimed(here.path("there"))) || table("here") != table("there") {
		t.Errorf("of %d stored files, the tables differ:\n%s%s", len(ours), table("here"), table("there"))
	}
	mustSay(t, there.expect(there.start(program, "verify", "spec.cue", "--cache", "ours", "--out", "here"), 0), " 0 differences, 0 runs not in the cache")
}

var (
	fusedInstruction = regexp.MustCompile(`^\s+(\S+:\d+)\s.*\sFN?M(ADD|SUB)[DS] `)
	// These fuse on purpose, or only schedule, or only draw.
	mayFuse = regexp.MustCompile(`/kernel\.(\(\*IStates\)\.multiply|Set\.CombineFused)|/samebits\..* wide\.go|` +
		`(/(belief|exp|istate|learn|solve)\.\S+\.Cost|/rollout\.Parameters\.Total|/learn\.Bytes|\.setCosts|\.checkBudget|\.Progress)\(|/internal/cost\.|/reports\.`)
)

// A test of results can miss a fused product whose rounding seldom matters, so this looks at the instructions.
func TestArm64FusesOnlyWhereThatIsHarmless(t *testing.T) {
	if *foreign != "linux/arm64" {
		t.Skip("make arm64 runs this")
	}
	listing := must(exec.Command("go", "tool", "objdump", "-s", "^github.com/istate/istate/", buildFor(t, *foreign)).Output())
	function, harmless := "", 0
	for line := range strings.Lines(string(listing)) {
		if strings.HasPrefix(line, "TEXT ") {
			function = strings.Fields(line)[1]
		}
		switch match := fusedInstruction.FindStringSubmatch(line); {
		case match == nil:
		case mayFuse.MatchString(function + " " + match[1]):
			harmless++
		default:
			t.Errorf("%s fuses a product at %s; write float64(x*y) + z", function, match[1])
		}
	}
	if harmless == 0 {
		t.Error("no fused instruction was recognised")
	}
}
