package simulator

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/istate/istate/models"
)

// readStep takes a line as the answer to a step of two copies, in a world of three observations.
func readStep(line string) (observations []int32, rewards []float64, endings []models.Ending, err error) {
	var a answer
	observations, rewards, endings = make([]int32, 2), make([]float64, 2), make([]models.Ending, 2)
	if err = a.parse([]byte(line)); err == nil {
		err = cmp.Or(a.readObservations(observations, 3), a.readRewards(rewards), a.readEndings(endings))
	}
	return observations, rewards, endings, err
}

var goodAnswers = []string{
	`{"observations": [2, 0], "rewards": [-1.5, 100], "done": [true, true], "truncated": [false, true]}`,
	`{"observations":[2,0],"rewards":[-15e-1,1E+2],"done":[1,1],"truncated":[0,1]}`,
	`{ "truncated" : [ false , true ] , "done" : [ 1.0, true ], "info": {"a": [1]}, "rewards": [-1.5, 100.0], "observations": [2.0, -0] }`,
}

func TestAnswersAreReadInAnyLayout(t *testing.T) {
	for _, line := range goodAnswers {
		observations, rewards, endings, err := readStep(line)
		if err != nil || !slices.Equal(observations, []int32{2, 0}) || !slices.Equal(rewards, []float64{-1.5, 100}) ||
			!slices.Equal(endings, []models.Ending{models.Terminated, models.Truncated}) {
			t.Errorf("%s gives %v, %v, %v and %v", line, observations, rewards, endings, err)
		}
	}
	if !new(answer).scan([]byte(goodAnswers[0])) || !new(answer).scan([]byte(goodAnswers[1])) {
		t.Error("the usual layouts take the slow way")
	}
}

var badAnswers = map[string]string{
	`hello`:  "not a JSON object",
	`[0, 1]`: "not a JSON object",
	`null`:   "not a JSON object",
	`{"observations": [0, 1], "rewards": [0, 1]} and more`:                    "not a JSON object",
	`{"observations": [0, 01], "rewards": [0, 1]}`:                            "not a JSON object",
	`{"observations": [0, 1]}`:                                                `has no "rewards"`,
	`{"observations": [0], "rewards": [0, 1]}`:                                "has 1 elements, but there are 2 copies",
	`{"observations": 0, "rewards": [0, 1]}`:                                  "must be a list",
	`{"observations": [0, 3], "rewards": [0, 1]}`:                             "observations[1] is 3, but they are whole numbers from 0 to 2",
	`{"observations": [-1, 0], "rewards": [0, 1]}`:                            "observations[0] is -1",
	`{"observations": [0.5, 0], "rewards": [0, 1]}`:                           "observations[0] is 0.5",
	`{"observations": [4294967296, 0], "rewards": [0, 1]}`:                    "observations[0] is 4.294967296e+09",
	`{"observations": ["left", 0], "rewards": [0, 1]}`:                        `observations[0] is "left"`,
	`{"observations": [true, 0], "rewards": [0, 1]}`:                          "observations[0] is true",
	`{"observations": [0, 1], "rewards": [0, NaN]}`:                           "NaN, which is not a finite number",
	`{"observations": [0, 1], "rewards": [-Infinity, 0]}`:                     "-Infinity, which is not a finite number",
	`{"observations": [0, 1], "rewards": [0, null]}`:                          "rewards[1] is null",
	`{"observations": [0, 1], "rewards": [0, 1e999]}`:                         "rewards[1] is 1e999",
	`{"observations": [0, 1], "rewards": [0, 1e300]}`:                         "the limit is",
	`{"observations": [0, 1], "rewards": [0, 1], "done": [0, 2]}`:             "done[1] is 2",
	`{"observations": [0, 1], "rewards": [0, 1], "done": []}`:                 `"done" has 0 elements`,
	`{"observations": [0, 1], "rewards": [0, 1], "dones": [true, true]}`:      `no key "dones"`,
	`{"observations": [0, 1], "rewards": [0, 1], "terminated": [true, true]}`: `no key "terminated"`,
	`{"observations": [0, 1], "rewards": [0, 1], "truncated": [true, false]}`: "done[0] is not",
	`{"error": "out of fuel"}`:                                                "out of fuel",
}

func TestBadAnswersAreExplained(t *testing.T) {
	for line, want := range badAnswers {
		if _, _, _, err := readStep(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %s", line, err, want)
		}
	}
}

func FuzzAnswer(f *testing.F) {
	for _, line := range goodAnswers {
		f.Add(line)
	}
	for line := range badAnswers {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		var quick, plain answer
		if quick.scan([]byte(line)) {
			if err := plain.decode([]byte(line)); err != nil || plain.given != quick.given || !slices.EqualFunc(plain.lists[:], quick.lists[:], slices.Equal) {
				t.Fatalf("the scanner gives %v, and the decoder %v and %v", quick, plain, err)
			}
		}
		if observations, _, _, err := readStep(line); err == nil && (slices.Min(observations) < 0 || slices.Max(observations) > 2) {
			t.Fatalf("it passed %v", observations)
		}
		if g, err := parseGreeting([]byte(line)); err == nil && (len(g.Actions) == 0 || len(g.Observations) == 0 || g.Discount < 0 || g.Discount > 1) {
			t.Fatalf("it passed %+v", g)
		}
	})
}

func TestGreetings(t *testing.T) {
	g, err := parseGreeting([]byte(`{"protocol": 1, "actions": [0, 1], "observations": ["é\n"], "discount": null, "episodic": true, "dicsount": 0.5}`))
	want := Greeting{Actions: []string{"0", "1"}, Observations: []string{"é\n"}, Discount: 1, Episodic: true}
	if err != nil || !g.isSameWorld(want) || len(g.Warnings) != 1 || !strings.Contains(g.Warnings[0], "dicsount") {
		t.Errorf("got %+v and %v", g, err)
	}
	for line, want := range map[string]string{
		`{"observations": [0]}`: "must be a greeting",
		`{"protocol": 1, "actions": ["` + strings.Repeat("a", longestName+1) + `"]}`: "and the limit is 65536",
		`{"protocol": 2}`: "it speaks protocol 2",
		`{"protocol": 1, "actions": 4, "observations": ["a"]}`:                       `"actions" must be a list of names`,
		`{"protocol": 1, "actions": ["a"], "observations": []}`:                      `"observations" must be a list of names`,
		`{"protocol": 1, "actions": ["a", null], "observations": ["a"]}`:             "actions[1] is null",
		`{"protocol": 1, "actions": ["a", "b", "a"], "observations": ["a"]}`:         `actions[0] and actions[2] are both "a"`,
		`{"protocol": 1, "actions": ["a"], "observations": ["a"], "discount": 95}`:   "from 0 to 1",
		`{"protocol": 1, "actions": ["a"], "observations": ["a"], "episodic": "no"}`: "true or false",
	} {
		if _, err := parseGreeting([]byte(line)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %s", line, err, want)
		}
	}
}
