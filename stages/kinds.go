package stages

import (
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/belief"
	"github.com/istate/istate/estimators/exp"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/istate"
	"github.com/istate/istate/estimators/learn"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/dpomdp"
	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/models/pomdpx"
	"github.com/istate/istate/models/worlds"
)

// ownKinds lists all that istate itself brings. The first estimator and the first optimiser are the
// defaults, and the first format is that of files whose names and contents do not tell.
var ownKinds = Kinds{
	Estimators: []estimators.Kind{
		gamp.Kind,
		istate.Kind,
		exp.Kind,
		belief.Kind,
	},
	Optimizers: []optimize.Kind{
		optimize.ConjugateGradientKind,
		optimize.AdamKind,
		optimize.LBFGSKind,
		optimize.NaturalKind,
		solve.Kind,
		solve.PointBasedKind,
		learn.Kind,
		optimize.None,
	},
	Worlds: []worlds.Kind{
		worlds.PentagonKind,
		worlds.HeavenHellKind,
		worlds.FactoryKind,
		worlds.MazeKind,
	},
	Formats: []models.Format{
		pomdpfile.Kind,
		pomdpx.Kind,
		dpomdp.Kind,
	},
}
