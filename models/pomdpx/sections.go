package pomdpx

import (
	"maps"
	"slices"
	"strings"
)

// noParent stands for an empty list of parents.
const noParent = "null"

// A section is the rules for the tables in one part of a file.
type section struct {
	// subject is the role of the variables that its tables are for, and parents lists the roles that those may depend on.
	subject role
	parents []role
	// advice completes the message about a parent with any other role.
	advice string
	// timeless is set if a state variable's two names mean the same there.
	timeless bool
}

var (
	startSection  = section{subject: previousState, parents: []role{previousState}, advice: "the start depends only on state variables", timeless: true}
	moveSection   = section{subject: currentState, parents: []role{action, previousState, currentState}, advice: "a state depends only on actions and states"}
	sensorSection = section{subject: signal, parents: []role{action, currentState, signal},
		advice: "an observation depends on the action and the state arrived in, so use vnameCurr"}
	rewardSection = section{subject: reward, parents: []role{action, previousState, currentState, signal}, advice: "nothing depends on a reward"}
)

// lookUp returns the variable that a name means in a section.
func (p *parser) lookUp(line int, name string, in section) *variable {
	v := p.named[name]
	if v == nil {
		p.Failf(line, "unknown variable %.40q (declared: %.200s)", name, strings.Join(slices.Sorted(maps.Keys(p.named)), ", "))
	}
	if in.timeless && v.role == currentState {
		return v.other
	}
	return v
}

// heading reads a <CondProb> or a <Func>, but for its entries.
func (p *parser) heading(e *element, in section) *table {
	p.allow(e, "Var", "Parent", "Parameter")
	named := p.required(e, "Var")
	subject := p.lookUp(named.line, p.onlyWord(named), in)
	if subject.role != in.subject {
		p.Failf(named.line, "%s is %v, but a table here is for %v", subject.name, subject.role, in.subject)
	}
	var parents []*variable
	listed := p.required(e, "Parent")
	names := p.words(listed)
	if slices.Equal(names, []string{noParent}) {
		names = nil
	}
	for _, name := range names {
		switch parent := p.lookUp(listed.line, name, in); {
		case !slices.Contains(in.parents, parent.role):
			p.Failf(listed.line, "%s cannot depend on %s, which is %v; %s", subject.name, name, parent.role, in.advice)
		case slices.Contains(parents, parent):
			p.Failf(listed.line, "the parent %s is listed twice", name)
		default:
			parents = append(parents, parent)
		}
	}
	return newTable(p.Session, e.line, subject, parents)
}

// distributions reads a table for each of a group's variables. It returns them with each after those of its parents.
func (p *parser) distributions(part *element, of group, in section) []*table {
	p.allow(part, "CondProb")
	tables := map[*variable]*table{}
	for _, e := range part.children {
		t := p.heading(e, in)
		if earlier := tables[t.subject]; earlier != nil {
			p.Failf(e.line, "%s already has a table, on line %d; join the two", t.subject.name, earlier.line)
		}
		p.fill(t, p.required(e, "Parameter"))
		tables[t.subject] = t
	}
	for _, v := range of.variables {
		if tables[v] == nil {
			p.Failf(part.line, "this <%s> has no <CondProb> for %s", part.name, v.name)
		}
	}
	return p.parentsFirst(of.variables, tables)
}

func (p *parser) parentsFirst(variables []*variable, tables map[*variable]*table) (ordered []*table) {
	begun, done := map[*table]bool{}, map[*table]bool{}
	var visit func(t *table)
	visit = func(t *table) {
		if t == nil || done[t] {
			return
		}
		if begun[t] {
			p.Failf(t.line, "%s depends on itself, through its parents", t.subject.name)
		}
		begun[t] = true
		for _, parent := range t.parents {
			visit(tables[parent])
		}
		done[t] = true
		ordered = append(ordered, t)
	}
	for _, v := range variables {
		visit(tables[v])
	}
	return ordered
}

// uniformTables returns tables under which all the variables' values are as likely.
func (p *parser) uniformTables(variables []*variable) (tables []*table) {
	for _, v := range variables {
		t := newTable(p.Session, v.line, v, nil)
		t.add(&entry{line: v.line, own: every, form: uniform}, nil)
		tables = append(tables, t)
	}
	return tables
}

// rewardTables reads the tables whose sum is the reward.
func (p *parser) rewardTables(root *element, variables []*variable) (tables []*table) {
	if part := p.optional(root, "RewardFunction"); part != nil {
		p.allow(part, "Func")
		for _, e := range part.children {
			t := p.heading(e, rewardSection)
			p.fill(t, p.required(e, "Parameter"))
			tables = append(tables, t)
		}
	}
	for _, v := range variables {
		if !slices.ContainsFunc(tables, func(t *table) bool { return t.subject == v }) {
			p.Warnf(v.line, "%s has no <Func> in <RewardFunction>, so it pays nothing", v.name)
		}
	}
	if len(variables) == 0 {
		p.Warnf(root.line, "there is no <RewardVar>, so nothing is ever paid")
	}
	return tables
}
