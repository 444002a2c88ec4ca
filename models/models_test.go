package models

import (
	"bytes"
	"compress/gzip"
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	if flag.Set("rapid.seed", "1") != nil {
		os.Exit(1)
	}
	m.Run()
}

func TestSoftmaxAgreesWithMath(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		logits := rapid.SliceOfN(rapid.Float64Range(-17, 17), 1, 9).Draw(t, "logits")
		got := slices.Clone(logits)
		Softmax(got)
		for i, logit := range logits {
			if want := math.Exp(logit - floats.LogSumExp(logits)); math.Abs(got[i]/want-1) > 2e-14 {
				t.Fatalf("got %v, want %v", got[i], want)
			}
		}
	})
}

// corridor pays 1 on reaching its absorbing last state.
func corridor() Definition {
	return Definition{
		States: 3, Agents: []Agent{{Numbered(1), Numbered(1)}}, Discount: 1,
		Start:   func(in func(int, float64)) { in(0, 1) },
		Observe: func(_ int, see func(int, float64)) { see(0, 1) },
		Move:    func(state, _ int, to func(int, float64, float64)) { to(min(state+1, 2), 1, float64(state%2)) },
	}
}

func TestNewRefusesBadDefinitions(t *testing.T) {
	for want, spoil := range map[string]func(*Definition){
		"start: probabilities sum to 0.5":  func(d *Definition) { d.Start = func(in func(int, float64)) { in(0, 0.5) } },
		"outcome 7 is not between 0 and 2": func(d *Definition) { d.Move = func(_, _ int, to func(int, float64, float64)) { to(7, 1, 0) } },
		"NaN is not a probability":         func(d *Definition) { d.Observe = func(_ int, see func(int, float64)) { see(0, math.NaN()) } },
		"reward +Inf is not finite":        func(d *Definition) { d.Move = func(_, _ int, to func(int, float64, float64)) { to(0, 1, math.Inf(1)) } },
		"discount 2 is not between":        func(d *Definition) { d.Discount = 2 },
		"one of Observe and ObserveAfter":  func(d *Definition) { d.Observe = nil },
	} {
		d := corridor()
		spoil(&d)
		if _, err := New(d); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestRestartingMakesAverageRewardMeaningful(t *testing.T) {
	m, err := New(corridor())
	if err != nil {
		t.Fatal(err)
	}
	again, err := m.Restarting()
	if err != nil {
		t.Fatal(err)
	}
	if next, _, _ := again.Moves(2, 0); !m.AlwaysEnds() || again.AlwaysEnds() || !slices.Equal(next, []int32{0}) || m.Digest() == again.Digest() {
		t.Errorf("ends: %v before and %v after; the last state leads to %v", m.AlwaysEnds(), again.AlwaysEnds(), next)
	}
}

type brokenSimulator struct{}

func (brokenSimulator) Agents() []Agent             { return []Agent{{Numbered(1), Numbered(2)}} }
func (s brokenSimulator) NewWorld(*rand.Rand) World { return s }
func (brokenSimulator) Reset() int                  { return 0 }
func (brokenSimulator) Step(int) (int, float64)     { return 2, 0 }

func TestBatchChecksASimulatorsObservations(t *testing.T) {
	b := NewBatch(brokenSimulator{}, 1)
	b.Seed(0)
	if err := b.Step([]int32{0}, []int32{0}, []float64{0}); err == nil || !strings.Contains(err.Error(), "observation 2") {
		t.Errorf("got %v", err)
	}
}

func TestPoliciesRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		agent := Agent{Numbered(rapid.IntRange(1, 3).Draw(t, "actions")), []string{"<a>", StartObservation}}
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		policy := NewBeliefPolicy(agent, 3)
		if memory := rapid.SampledFrom([]Memory{Sampled, Expected, Belief}).Draw(t, "memory"); memory != Belief {
			team := rapid.IntRange(1, 2).Draw(t, "agents")
			policy, _ = NewPolicy(slices.Repeat([]Agent{agent}, team), slices.Repeat([]Topology{RandomTopology(2, 4, 2, random)}, team)...)
			policy.Memory = memory
		}
		for i := range policy.Parameters() {
			policy.Parameters()[i] = random.NormFloat64()
		}
		text, _ := policy.Encode()
		read, err := DecodePolicy("p", text)
		if err != nil {
			t.Fatal(err)
		}
		if again, _ := read.Encode(); !bytes.Equal(again, text) || !slices.Equal(read.Parameters(), policy.Parameters()) || read.Memory != policy.Memory {
			t.Fatalf("%s became %s", text, again)
		}
	})
}

const smallController = `{"format": 1, "istates": 1, "actions": ["a", "b"], "observations": ["y"],
"next": [[[0]]], "phi": [[[0]]], "theta": [[[1, 2]]]}`

func TestControllerErrors(t *testing.T) {
	for _, c := range [][3]string{
		{`"format": 1`, `"format": 2`, "format 2 is not one that this istate reads"},
		{`"format": 1,`, ``, "not a controller file"},
		{`"next": [[[0]]]`, `"next": [[[3]]]`, "next[0][0] holds 3"},
		{`[1, 2]`, `[1]`, "theta[0][0] has 1 numbers, but needs 2"},
		{`[1, 2]`, `[1, null]`, "theta[0][0][1] is null"},
		{`[1, 2]`, `[1, "x"]`, "line 2: a controller cannot hold string"},
		{`[1, 2]`, `[1 2]`, "line 2: not a JSON controller"},
	} {
		if _, err := DecodePolicy("c.json", []byte(strings.Replace(smallController, c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("got %v, want %q", err, c[2])
		}
	}
}

func FuzzDecodePolicy(f *testing.F) {
	f.Add([]byte(smallController))
	f.Add([]byte(`{"format": 1, "memory": "belief", "actions": ["a"], "weights": [[1]]}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		policy, err := DecodePolicy("fuzz", text)
		if err == nil {
			_, err = policy.Probabilities().Encode()
		}
		if err != nil && !errors.As(err, new(*FileError)) {
			t.Fatal(err)
		}
	})
}

func gzipped(data []byte, times int) []byte {
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	_, _ = w.Write(data)
	_ = w.Close()
	return bytes.Repeat(file.Bytes(), times)
}

func TestReadText(t *testing.T) {
	const want = "# café\nstates: 2\n"
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) []byte {
		data, _ := unicode.UTF16(order, mark).NewEncoder().Bytes([]byte(want))
		return data
	}
	read := func(data []byte) (string, error) {
		path := filepath.Join(t.TempDir(), "m")
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		text, err := ReadText(path)
		return string(text), err
	}
	for name, data := range map[string][]byte{
		"mark": []byte("\ufeff" + want), "Latin-1": []byte("# caf\xe9\nstates: 2\n"), "gzip": gzipped([]byte(want), 1),
		"CRLF": []byte("# café\r\nstates: 2\r\n"), "CR": []byte("# café\rstates: 2\r"),
		"UTF-16LE": utf16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE, no mark": utf16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		if got, err := read(data); got != want || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	if _, err := read(gzipped(make([]byte, 1<<20), 300)); err == nil || !strings.Contains(err.Error(), "limit of 256 MiB") {
		t.Errorf("a gzip bomb gave %v", err)
	}
}
