package deploy

import (
	"encoding/hex"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/istate/istate/models"
)

var drivers = flag.String("drivers", "testdata", "the `folder` of the programs that use the exported code, such as a release's")

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func needs(t *testing.T, program string) {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil && os.Getenv("ISTATE_TEST_STRICT") != "" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip(err)
	}
}

// splitMix is the exported code's source of random numbers.
type splitMix uint64

func (s *splitMix) Uint64() uint64 {
	*s += 0x9E3779B97F4A7C15
	z := uint64(*s)
	z = (z ^ z>>30) * 0xBF58476D1CE4E5B9
	z = (z ^ z>>27) * 0x94D049BB133111EB
	return z ^ z>>31
}

var awkwardNames = []string{`"); exit(1); //`, `'''"""`, "*/ ??/ ??= /*", "a\\", "line\nbreak\r\t", "é\u2028😀f00", "%s {0} {{.}}", "\x7f1", "", "7"}

func randomPolicy(random *rand.Rand, memory models.Memory, agents ...models.Agent) *models.Policy {
	var topologies []models.Topology
	for i, agent := range agents {
		topologies = append(topologies, models.RandomTopology(len(agent.Observations), 5-i, 3, random))
	}
	policy := must(models.NewPolicy(agents, topologies...))
	policy.Memory = memory
	for i := range policy.Parameters() {
		policy.Parameters()[i] = 2 * random.NormFloat64()
		if random.IntN(5) == 0 {
			policy.Parameters()[i] = models.Never
		}
	}
	return policy
}

const seed = 1<<63 + 12345

// script returns lines that each hold an observation for each agent, or -1s for a reset, and what a program must print: every name, and then the actions.
func script(random *rand.Rand, policy *models.Policy) (input, want string) {
	var in, out strings.Builder
	for _, c := range policy.Controllers {
		for _, names := range [][]string{c.Actions, c.Observations} {
			for _, name := range names {
				fmt.Fprintln(&out, hex.EncodeToString([]byte(name)))
			}
		}
	}
	runner := must(models.NewRunner(policy, rand.New(new(splitMix(seed)))))
	for range 2000 {
		if random.IntN(20) == 0 {
			runner.Reset()
			fmt.Fprintln(&in, strings.Repeat("-1 ", len(policy.Controllers)))
		}
		joint, actions := 0, 1
		for _, c := range policy.Controllers {
			y := random.IntN(len(c.Observations))
			fmt.Fprint(&in, y, " ")
			joint, actions = joint*len(c.Observations)+y, actions*len(c.Actions)
		}
		fmt.Fprintln(&in)
		action := runner.Step(joint)
		for _, c := range policy.Controllers {
			actions /= len(c.Actions)
			fmt.Fprintln(&out, action/actions%len(c.Actions))
		}
	}
	return in.String(), out.String()
}

// forEachPolicy writes each sort of policy to a folder as code, and requires the last of some commands to act as the runner does.
func forEachPolicy(t *testing.T, file string, write func(*models.Policy) ([]byte, error), commands ...[]string) {
	random := rand.New(rand.NewPCG(1, 1))
	first, second := models.Agent{Actions: awkwardNames[:4], Observations: awkwardNames}, models.Agent{Actions: awkwardNames[4:7], Observations: models.Numbered(2)}
	for _, memory := range []models.Memory{models.Sampled, models.Expected} {
		for _, agents := range [][]models.Agent{{first}, {first, second}} {
			policy, dir := randomPolicy(random, memory, agents...), t.TempDir()
			if err := os.CopyFS(dir, os.DirFS(*drivers)); err != nil {
				t.Fatal(err)
			}
			if err := os.WriteFile(filepath.Join(dir, file), must(write(policy)), 0o666); err != nil {
				t.Fatal(err)
			}
			input, want := script(random, policy)
			var got []byte
			for _, words := range commands {
				command := exec.Command(words[0], words[1:]...)
				command.Dir, command.Stdin = dir, strings.NewReader(input)
				var err error
				if got, err = command.CombinedOutput(); err != nil {
					t.Fatalf("%v: %v\n%s", words, err, got)
				}
			}
			if string(got) != want {
				t.Errorf("with %s memory and %d agents it prints\n%.400s\nwant\n%.400s", memory, len(agents), got, want)
			}
		}
	}
}

func TestThePythonActsAsTheControllerDoes(t *testing.T) {
	needs(t, "python3")
	forEachPolicy(t, "controller.py", Python, []string{"python3", "-S", "-W", "error", "drive.py", fmt.Sprint(uint64(seed))})
}

func TestTheCActsAsTheControllerDoes(t *testing.T) {
	needs(t, "cc")
	needs(t, "nm")
	write := func(policy *models.Policy) ([]byte, error) { return C(policy, "robot") }
	strict := []string{"cc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-ffp-contract=off"}
	forEachPolicy(t, "controller.c", write,
		// With every function kept, it must call nothing outside itself, malloc least of all.
		append(strict[:len(strict):len(strict)], "-ffreestanding", "-fno-stack-protector", "-Dinline=__attribute__((used))", "-c", "controller.c"),
		[]string{"sh", "-c", "nm controller.o | grep -q robot_step && ! nm -u controller.o | grep -v GLOBAL_OFFSET_TABLE"},
		append(strict[:len(strict):len(strict)], "-O2", "-o", "drive", "drive.c"),
		[]string{"./drive", fmt.Sprint(uint64(seed))})
}

func TestWhatCannotBeWrittenIsRefused(t *testing.T) {
	agent := models.Agent{Actions: models.Numbered(2), Observations: models.Numbered(2)}
	if _, err := Python(models.NewBeliefPolicy(agent, 3)); err == nil {
		t.Error("a belief policy was written")
	}
	if _, err := C(models.UniformPolicy([]models.Agent{agent}), "a; b"); err == nil {
		t.Error("a prefix that is not a name was taken")
	}
}
