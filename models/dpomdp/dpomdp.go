// Package dpomdp reads the .dpomdp format for teams of agents, as the MADP Toolbox and SDMStudio write it.
package dpomdp

import (
	"context"

	"github.com/istate/istate/models"
	"github.com/istate/istate/models/internal/entries"
	"github.com/istate/istate/models/internal/reading"
)

// Read reads a .dpomdp file in any form that [models.ReadText] accepts.
// Its errors are of type [*models.FileError], and the warnings say what was assumed.
//
// Each agent gains [models.StartObservation]. Costs become negative rewards, and a reward that
// depends on the observations is replaced by its mean over them, which changes no value or gradient.
func Read(path string) (model *models.POMDP, warnings []string, err error) {
	text, err := models.ReadText(path)
	if err != nil {
		return nil, nil, err
	}
	return reader{}.Read(context.Background(), path, text, func(models.Size) error { return nil })
}

// Kind describes the format to istate.
var Kind = models.Format{Name: "dpomdp", Extensions: []string{".dpomdp"}, Reader: reader{}}

type reader struct{}

func (reader) Recognises(text []byte) bool { return reading.FormatOf(text) == reading.DPOMDP }

func (reader) Read(ctx context.Context, name string, text []byte, admit func(models.Size) error) (*models.POMDP, []string, error) {
	return reading.Run(ctx, name, func(session *reading.Session) *models.POMDP {
		p := &parser{scanner: newScanner(session, string(text)), discount: 1, declared: map[string]int{}}
		p.states.What = "state"
		if p.next.keyword != "discount" && p.next.keyword != "values" { // Those may begin this format too.
			session.RefuseOther(text, reading.DPOMDP)
		}
		p.headers()
		written := p.body()
		size := written.Measure()
		p.Check(p.declared["states"], admit(size))
		return written.Build(p.team(), p.discount, size)
	})
}

type parser struct {
	*scanner

	declared map[string]int // the line of each header
	agents   reading.Names
	discount float64
	costs    bool
	states   reading.Names
	start    []reading.Cell

	actions, observations joint
	// expanded counts the entries that wildcards for some of the agents have added.
	expanded int
}

func (p *parser) team() []models.Agent {
	team := make([]models.Agent, p.agents.Size)
	for i := range team {
		team[i] = models.Agent{Actions: p.actions.own[i].All(), Observations: p.observations.own[i].All()}
	}
	return team
}

// body reads all that follows the headers.
func (p *parser) body() *entries.Model {
	m := entries.New(p.Session, &p.states, p.actions.size, p.observations.size)
	rewards := &rewards{session: p.Session}
	for !p.atEnd() {
		switch head := p.take(); {
		case head.keyword == "T":
			p.probabilityEntry(p.entryAt(head), m.Moves, "next state", p.stateIn)
		case head.keyword == "O":
			p.probabilityEntry(p.entryAt(head), m.Sensors, "joint observation", p.observationsIn)
		case head.keyword == "R":
			p.rewardEntry(p.entryAt(head), rewards)
		case isHeader(head.keyword):
			p.once(head)
			p.Failf(head.number, "%s must come before the T, O and R entries", head.keyword)
		default:
			p.unexpected(head)
		}
	}
	m.ActionName = p.actions.name
	m.Start = p.start
	m.Rewards = rewards
	m.LastLine = p.next.number
	return m
}

func (p *parser) unexpected(l line) {
	p.Failf(l.number, "unexpected %v; a statement begins with agents, discount, values, states, start, actions, observations, T, O or R, "+
		"and then a colon, and case matters", l)
}
