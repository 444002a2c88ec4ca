package worlds

import (
	"io/fs"

	"github.com/istate/istate/models"
)

// A Kind says all that specs, sweeps and the cache need to know of a world.
type Kind struct {
	// Name is what problem.builtin says in a spec, and what commands take as MODEL. Summary is a sentence for the schema.
	Name, Summary string
	// Schema declares its parameters as CUE fields, each with a constraint and usually a default:
	//
	//	// The chance that a move fails.
	//	slip: *0.1 | #Chance
	//
	// #Count is a positive whole number, and #Chance is from 0 to 1.
	Schema string
	// Field is where they stand in a spec, as problem.FIELD.slip. It defaults to Name.
	Field string
	// ChosenBy, if it is not empty, names a parameter. A spec then chooses the world by giving that, and not by builtin.
	ChosenBy string
	// Builder is the zero value of a struct with a JSON field for each of Schema's. A run gets one that
	// is filled in. It may also be a [Designer] and a [Mapper].
	Builder Builder
	// Source holds the files of the package that defines the struct, from `//go:embed *.go`.
	// Editing them has the world built again, and reruns its runs if it comes out differently.
	// If it is nil, any change to the program does. Kinds within istate's own module need none.
	Source fs.FS
}

// A Builder makes a world's model.
type Builder interface {
	Model() (*models.POMDP, error)
}

// A Designer has a policy that was made by hand, which a spec asks for with controller.hand.
type Designer interface {
	HandPolicy() (*models.Policy, error)
}

// A Mapper has a floor for the report to draw.
type Mapper interface {
	// Floor returns the map, and a function that says where a state puts the robots on it.
	Floor() (*Map, func(state int) []Robot, error)
}
