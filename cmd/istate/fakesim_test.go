package main

import (
	"bufio"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

// A fakeWorld is one copy of fakeSimulator's world. It shows a sign, a blank and a question, and pays for then naming the sign.
type fakeWorld struct {
	random      *rand.Rand
	sign, steps int
}

func (w *fakeWorld) begin() (observation int) {
	w.sign, w.steps = w.random.IntN(2), 0
	return w.sign
}

func (w *fakeWorld) step(action int, pay float64) (observation int, reward float64, done bool) {
	const blank, length = 2, 3
	w.steps++
	if w.steps < length {
		return blank + w.steps - 1, 0, false
	}
	if action == w.sign {
		reward = pay
	}
	return w.begin(), reward, true
}

// A fakeProgram is a simulator with a fault to order.
type fakeProgram struct {
	fault, notes string
	after        int
	pay          float64
	worlds       []fakeWorld
	// own is where the seeds come from, if it ignores those that it is given.
	own   *rand.Rand
	steps int
}

// fakeSimulator is the program fakesim.
func fakeSimulator() {
	var p fakeProgram
	flags := flag.NewFlagSet("fakesim", flag.ExitOnError)
	flags.StringVar(&p.fault, "fault", "", "what goes wrong")
	flags.IntVar(&p.after, "after", 0, "after how many answers")
	flags.StringVar(&p.notes, "notes", "", "a folder for its process IDs and its count of steps")
	greeting := flags.String("greeting", `"episodic": true`, "the end of its greeting")
	payFile := flags.String("pay", "", "a file that holds the reward")
	_ = flags.Parse(os.Args[1:]) // It exits on an error.
	p.pay = 1
	if *payFile != "" {
		p.pay = must(strconv.ParseFloat(strings.TrimSpace(string(must(os.ReadFile(*payFile)))), 64))
	}
	if p.notes != "" {
		child := exec.Command("sleep", "600")
		child.Stdout = os.Stdout
		if err := child.Start(); err != nil {
			panic(err)
		}
		p.note("pids", fmt.Sprintln(os.Getpid(), child.Process.Pid))
	}
	fmt.Fprintln(os.Stderr, "fakesim is warming up")
	p.say(0, fmt.Sprintf(`{"protocol": 1, "actions": ["left", "right"], "observations": ["left", "right", "blank", "<b>?</b>"], %s}`, *greeting))
	requests := bufio.NewScanner(os.Stdin)
	for answers := 1; requests.Scan(); answers++ {
		p.say(answers, p.answer(requests.Bytes()))
	}
	if p.notes != "" {
		p.note("steps", strconv.Itoa(p.steps))
	}
}

func (p *fakeProgram) note(name, text string) {
	if err := os.WriteFile(p.notes+"/"+name, []byte(text), 0o666); err != nil {
		panic(err)
	}
}

func (p *fakeProgram) answer(line []byte) string {
	var request struct {
		Reset []uint64
		Step  []int
	}
	var answer struct {
		Observations []int     `json:"observations"`
		Rewards      []float64 `json:"rewards,omitempty"`
		Done         []bool    `json:"done,omitempty"`
	}
	if err := json.Unmarshal(line, &request); err != nil {
		panic(err)
	}
	if request.Reset != nil {
		p.reset(request.Reset)
		for i := range p.worlds {
			answer.Observations = append(answer.Observations, p.worlds[i].begin())
		}
	}
	for i, action := range request.Step {
		observation, reward, done := p.worlds[i].step(action, p.pay)
		answer.Observations, answer.Rewards, answer.Done = append(answer.Observations, observation), append(answer.Rewards, reward), append(answer.Done, done)
		p.steps++
	}
	return string(must(json.Marshal(answer)))
}

func (p *fakeProgram) reset(seeds []uint64) {
	if p.fault == "seeded-at-each-reset" || p.fault == "seeded-once" && p.own == nil {
		p.own = rand.New(rand.NewPCG(1, 1))
	}
	p.worlds = nil
	for _, seed := range seeds {
		if p.own != nil {
			seed = p.own.Uint64()
		}
		p.worlds = append(p.worlds, fakeWorld{random: rand.New(rand.NewPCG(seed, 0))})
	}
}

// say prints a line, unless it is time for the fault.
func (p *fakeProgram) say(answers int, line string) {
	fault := p.fault
	if answers != p.after {
		fault = ""
	}
	switch fault {
	case "crash":
		fmt.Fprintln(os.Stderr, "fakesim has run out of fuel")
		os.Exit(3)
	case "quit":
		os.Exit(0)
	case "hang":
		fmt.Print(line[:5])
		time.Sleep(time.Hour)
	case "dawdle":
		p.note("dawdling", "")
		time.Sleep(500 * time.Millisecond)
	case "flood":
		for {
			fmt.Print(strings.Repeat("x", 1<<20))
		}
	case "rubbish":
		line = "step \x1b[31mtaken"
	case "twice":
		line += "\n" + line
	case "range":
		line = strings.Replace(line, "[", "[7", 1)
	case "nan":
		line = strings.Replace(line, `"rewards":[0`, `"rewards":[NaN`, 1)
	}
	fmt.Println(line)
}
