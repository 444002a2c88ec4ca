// This is istate with an estimator, an optimiser and a world of its own. It is a separate module, as yours would be.
package main

import (
	"github.com/istate/istate/cmd/istate/cli"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models/worlds"
	"github.com/istate/istate/stages"

	"example.com/mylab/momentum"
	"example.com/mylab/reinforce"
	"example.com/mylab/tmaze"
)

func main() {
	cli.Main(stages.Kinds{
		Estimators: []estimators.Kind{reinforce.Kind},
		Optimizers: []optimize.Kind{momentum.Kind},
		Worlds:     []worlds.Kind{tmaze.Kind},
	})
}
