// Package pomdpx reads POMDPX, the factored XML format of the APPL toolkit and its solver SARSOP.
//
// A file declares variables, and a table for each that gives its distribution from its parents.
// The model is their product. Its states, actions and observations are combinations
// of values, the last variable's varying fastest, with names such as "robot=s03,rock=good".
// Where there is only one variable, they have its values' own names.
package pomdpx

import (
	"context"

	"github.com/istate/istate/models"
	"github.com/istate/istate/models/internal/reading"
)

// Read reads a POMDPX file in any form that [models.ReadText] accepts.
// Its errors are of type [*models.FileError], and the warnings say what was assumed.
//
// The agent sees the fullyObs variables, from the start, beside the observation variables. A reward that
// depends on the observation is replaced by its mean over observations, which changes no value or gradient.
func Read(path string) (model *models.POMDP, warnings []string, err error) {
	text, err := models.ReadText(path)
	if err != nil {
		return nil, nil, err
	}
	return reader{}.Read(context.Background(), path, text, func(models.Size) error { return nil })
}

// Kind describes the format to istate.
var Kind = models.Format{Name: "POMDPX", Extensions: []string{".pomdpx"}, Reader: reader{}}

type reader struct{}

func (reader) Recognises(text []byte) bool { return reading.FormatOf(text) == reading.POMDPX }

func (reader) Read(ctx context.Context, name string, text []byte, admit func(models.Size) error) (*models.POMDP, []string, error) {
	return reading.Run(ctx, name, func(session *reading.Session) *models.POMDP {
		session.RefuseOther(text, reading.POMDPX)
		p := &parser{Session: session, named: map[string]*variable{}, foreign: map[string]bool{}}
		n := p.network(p.document(text))
		size := n.measure()
		p.Check(n.line, admit(size))
		return n.build(size)
	})
}

type parser struct {
	*reading.Session
	// named holds every variable. A state variable is two, one for each end of a step.
	named map[string]*variable
	// foreign holds the names of the elements that have been passed over.
	foreign map[string]bool
}

// network reads a document's variables and tables.
func (p *parser) network(root *element) *network {
	if root.name != "pomdpx" {
		p.Failf(root.line, "the outermost element is <%.40s>, not <pomdpx>", root.name)
	}
	p.allow(root, "Description", "Discount", "Variable", "InitialStateBelief", "StateTransitionFunction", "ObsFunction", "RewardFunction",
		"TerminalStateRewardFunction")
	declarations := p.required(root, "Variable")
	n := &network{Session: p.Session, line: declarations.line, discount: 1}
	if discount := p.optional(root, "Discount"); discount != nil {
		n.discount = p.Discount(discount.line, p.Number(discount.line, p.onlyWord(discount)))
	} else {
		p.Warnf(root.line, "no <Discount> is given; assuming 1")
	}
	p.declareVariables(declarations, n)

	if belief := p.optional(root, "InitialStateBelief"); belief != nil {
		n.start = p.distributions(belief, n.previous, startSection)
	} else {
		p.Warnf(root.line, "no <InitialStateBelief> is given; assuming that all states are as likely")
		n.start = p.uniformTables(n.previous.variables)
	}
	n.moves = p.distributions(p.required(root, "StateTransitionFunction"), n.current, moveSection)
	if len(n.signals.variables) > 0 || p.optional(root, "ObsFunction") != nil {
		n.sensors = p.distributions(p.required(root, "ObsFunction"), n.signals, sensorSection)
	}
	n.rewards = p.rewardTables(root, n.rewardVariables)
	if terminal := p.optional(root, "TerminalStateRewardFunction"); terminal != nil {
		p.Warnf(terminal.line, "<TerminalStateRewardFunction> has no effect, since no objective of istate's pays for the last state; put such rewards in <RewardFunction>")
	}
	return n
}
