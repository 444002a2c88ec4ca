package models_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/models"
)

// This loads a controller that istate solve wrote, and steps it. It needs no model.
func ExampleRunner() {
	policy, err := models.LoadPolicy("testdata/tiger.json")
	if err != nil {
		log.Fatal(err)
	}
	runner, err := models.NewRunner(policy, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}
	agent := policy.Controllers[0].Agent
	for _, seen := range []string{models.StartObservation, "tiger-left", "tiger-left"} {
		fmt.Println(seen, "→", agent.Actions[runner.Step(slices.Index(agent.Observations, seen))])
	}
	// Output:
	// <start> → listen
	// tiger-left → listen
	// tiger-left → open-right
}
