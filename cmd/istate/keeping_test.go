//go:build unix

package main

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

var keepingSeeds = flag.Int("keeping-seeds", 4, "how many random sequences of commands to try on a results folder")

// pumpThatWears returns a small model whose best controllers differ with their size, and with the chance of wear.
func pumpThatWears(chance float64) string {
	return fmt.Sprintf(`discount: 0.95 values: reward states: good worn actions: run mend observations: quiet loud start: good
		T: run %v %v 0 1
		T: mend : * : good 1
		O: * 0.75 0.25 0.25 0.75
		R: run : good : * : * 1
		R: mend : * : * : * -3`, 1-chance, chance)
}

// A user tries commands at random in one results folder, and remembers all that has been seen there.
type user struct {
	workspace
	random *rand.Rand
	// history is what has been done, for the message of a failure.
	history []string
	// controllers has the path at which each content was first seen, and subjects the controller that each page was first seen beside.
	controllers, subjects map[string]string
}

func (u *user) oneOf(choices ...string) string { return choices[u.random.IntN(len(choices))] }

// The model, the simulator and the spec's experiment are all called pump, so that their results want the same names.
func (u *user) command() []string {
	seed := strconv.Itoa(u.random.IntN(2))
	switch u.random.IntN(7) {
	case 0, 1:
		return []string{"solve", "pump.pomdp", "--istates", u.oneOf("1", "2", "4"), "--evaluations", u.oneOf("10", "60"), "--seed", seed}
	case 2:
		return []string{"learn", "pump.pomdp", "--steps", u.oneOf("1e3", "1e4"), "--effort", "0.01", "--seed", seed}
	case 3:
		return []string{"learn", "--steps", u.oneOf("1e3", "1e4"), "--effort", "0.01", "--seed", seed, "--", "sh", "pump.sh"}
	case 4, 5:
		return []string{"run", "spec.cue", "--set", "seeds=" + u.oneOf("1", "3"), "--set", "optimizer.evaluations=" + u.oneOf("2", "4")}
	default:
		return []string{"cache", "gc", "--max-size", "0"}
	}
}

// run lets a command finish, or signals it at some moment of the time that such commands take.
func (u *user) run(arguments []string) {
	p := u.start(arguments...)
	if u.random.IntN(3) > 0 {
		u.history = append(u.history, strings.Join(arguments, " "))
		u.expect(p, 0)
		return
	}
	signal := []syscall.Signal{syscall.SIGINT, syscall.SIGKILL}[u.random.IntN(2)]
	delay := time.Duration(u.random.IntN(300)) * time.Millisecond
	u.history = append(u.history, fmt.Sprintf("%s, %v after %v", strings.Join(arguments, " "), signal, delay))
	timer := time.AfterFunc(delay, func() { _ = p.Process.Signal(signal) }) // It may have ended.
	_ = p.Wait()                                                            // Any ending will do.
	timer.Stop()
}

func (u *user) edit() {
	what := u.oneOf("the model", "the simulator", "a controller", "the ledger")
	u.history = append(u.history, "edit "+what)
	switch controllers := u.glob("results/controllers/*.json"); {
	case what == "the model":
		u.write("pump.pomdp", pumpThatWears(float64(1+u.random.IntN(4))/32))
	case what == "the simulator": // istate cannot see this file.
		u.write("pay", u.oneOf("1", "5", "-1"))
	case what == "the ledger":
		u.write("results/.istate-ledger/files.json", "damaged")
	case len(controllers) > 0:
		path := u.oneOf(controllers...)
		content := string(must(os.ReadFile(path)))
		delete(u.controllers, content) // The user may destroy what istate may not.
		if err := os.WriteFile(path, []byte(content+" "), 0o666); err != nil {
			u.t.Fatal(err)
		}
	}
}

func (u *user) read(name string) string {
	data, _ := os.ReadFile(u.path(name)) // A file that is not there is empty.
	return string(data)
}

// lookAround returns what is wrong with the folder, and remembers what is new in it.
func (u *user) lookAround() error {
	everything := contentsUnder(u.path("results"))
	for content, path := range u.controllers {
		if !slices.Contains(everything, content) {
			return fmt.Errorf("the controller that was in %s is gone", path)
		}
	}
	for _, path := range slices.Concat(u.glob("results/*/*.json"), u.glob("results/controllers/*.pg")) {
		if content := string(must(os.ReadFile(path))); u.controllers[content] == "" && !strings.Contains(path, ".istate-ledger") {
			u.controllers[content] = path
		}
	}

	controller := strings.TrimSpace(u.read("results/controllers/pump.json"))
	if page := u.read("results/controllers/pump.html"); page != "" && u.subjects[page] == "" {
		u.subjects[page] = controller
	}
	for _, name := range []string{"results/report.html", "results/controllers/pump.html"} {
		if subject, known := u.subjects[u.read(name)]; known && (subject != controller || controller == "") {
			return errors.New(name + " describes a controller that is no longer in its place")
		}
	}
	return nil
}

func TestNoSequenceOfCommandsLosesAController(t *testing.T) {
	for seed := range uint64(*keepingSeeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			u := &user{random: rand.New(rand.NewPCG(seed, 1)), controllers: map[string]string{}, subjects: map[string]string{}}
			u.workspace = newWorkspace(t, `experiments: pump: {problem: file: "pump.pomdp", controller: {istates: 2, spread: 1}}`)
			u.write("pump.pomdp", pumpThatWears(0.0625))
			u.write("pump.sh", "exec fakesim -pay pay")
			u.write("pay", "1")
			for range 20 {
				if u.random.IntN(4) == 0 {
					u.edit()
				} else {
					u.run(u.command())
				}
				if err := u.lookAround(); err != nil {
					t.Fatalf("%v, after:\n%s", err, strings.Join(u.history, "\n"))
				}
			}
			if len(u.controllers) < 2 {
				t.Errorf("only %d controllers were ever written", len(u.controllers))
			}
		})
	}
}

// The simulator's pay changes where istate cannot see it, and the last learning is cut short before it has a page.
func TestLearningAgainKeepsEachControllerAndNoFalsePage(t *testing.T) {
	t.Parallel()
	u := &user{workspace: newWorkspace(t, ""), controllers: map[string]string{}, subjects: map[string]string{}}
	u.write("pump.sh", "exec fakesim -pay pay")
	for _, pay := range []string{"-1", "5"} {
		u.write("pay", pay)
		u.expect(u.start("learn", "--steps", "2e4", "--effort", "0.01", "--", "sh", "pump.sh"), 0)
		if err := u.lookAround(); err != nil {
			t.Fatal(err)
		}
	}
	u.write("pay", "-1")
	p := u.start("learn", "--steps", "3e7", "--effort", "0.01", "--", "sh", "pump.sh")
	u.await("a draft", func() bool { return len(u.glob("results/unfinished/*.json")) > 0 })
	u.signal(p, os.Interrupt)
	u.expect(p, exitInterrupted)
	if err := u.lookAround(); err != nil || u.has("results/report.html") || len(u.glob("results/kept/*/controllers/pump.html")) != 2 {
		t.Errorf("%v, and these were kept: %v", err, u.glob("results/kept/*/*/*"))
	}
}

func TestAKillLeavesTheBestControllerSoFar(t *testing.T) {
	t.Parallel()
	for _, arguments := range [][]string{{"solve", "pentagon", "--time", "1h"}, {"learn", "heaven-hell", "--steps", "2e7"}} {
		w := newWorkspace(t, "")
		p := w.start(arguments...)
		w.await("a draft", func() bool { return len(w.glob("results/unfinished/*.json")) > 0 })
		w.signal(p, syscall.SIGKILL)
		w.expect(p, -1)
		mustSay(t, w.expect(w.start("eval", arguments[1], w.glob("results/unfinished/*.json")[0]), 0), "exact")
	}
}
