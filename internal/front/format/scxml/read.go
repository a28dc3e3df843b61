// Package scxml reads and writes State Chart XML, as the W3C defines it.
package scxml

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/statechart"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/text"
)

// Starts reports whether file is XML with an <scxml> element.
func Starts(file *diag.File) bool {
	return strings.HasPrefix(strings.TrimSpace(file.Text), "<") && strings.Contains(file.Text, "<scxml")
}

// Read returns the machine in a file.
func Read(file *diag.File, completion draft.Completion) (*draft.Result, error) {
	if len(file.Text) > statechart.MaxFileSize {
		return nil, text.TooLarge(file.Name, statechart.MaxFileSize)
	}
	chart := &statechart.Chart{File: file, Ordered: true}
	root, err := parse(file, chart.Comment)
	if err != nil {
		return nil, err
	}
	r := &reader{chart: chart, root: root, states: map[string]*statechart.State{}, roles: chart.Roles()}
	chart.Root = r.state(root, nil)
	for _, link := range r.links {
		r.resolve(link)
	}
	if len(chart.Root.Children) == 0 && len(r.errors) == 0 {
		r.fail(diag.Errorf(root.at, "the chart has no states"))
	}
	roles := chart.Roles()
	for _, e := range r.assigned {
		if name := e.attributes["location"]; roles[name] == "" && len(r.errors) == 0 {
			r.fail(diag.Errorf(e.at, "nothing declares %s", symbol.Show(name)).Hintf("Add a <data> element for it, with a number, true or false."))
		}
	}
	if len(r.errors) == 0 {
		r.matchEvents()
	}
	if len(r.errors) > 0 {
		return nil, r.errors.Err()
	}
	return chart.Flatten(completion)
}

type reader struct {
	chart       *statechart.Chart
	root        *element
	states      map[string]*statechart.State
	roles       map[string]string // of the names that comments declare
	transitions []*statechart.Transition
	links       []link
	assigned    []*element // the <assign> elements
	errors      diag.List
}

// A link holds the targets of a transition until all states are known.
type link struct {
	transition *statechart.Transition
	ids        []string
	inside     *statechart.State // where they must lie, if the transition is initial
}

func (r *reader) fail(err *diag.Error) {
	if len(r.errors) <= diag.MaxErrors {
		r.errors = append(r.errors, err)
	}
}

var kinds = map[string]statechart.Kind{"scxml": statechart.Plain, "state": statechart.Plain, "parallel": statechart.Parallel, "final": statechart.Final}

func (r *reader) state(e *element, parent *statechart.State) *statechart.State {
	s := &statechart.State{Kind: kinds[e.name], Parent: parent, At: e.at}
	if parent != nil {
		r.allow(e, "id", "initial")
		s.ID = cmp.Or(e.attributes["id"], fmt.Sprint("_", e.name, len(r.states)))
		s.Name, s.Done = decode(s.ID), "done.state."+s.ID
		if r.states[s.ID] != nil {
			r.fail(diag.Errorf(e.at, "two states have the id %s", symbol.Show(s.ID)))
		}
		r.states[s.ID] = s
	}
	// Drafts of the standard had `initialstate`.
	if ids := strings.Fields(e.attributes["initial"] + " " + e.attributes["initialstate"]); len(ids) > 0 {
		s.Initial = &statechart.Transition{At: e.at}
		r.links = append(r.links, link{s.Initial, ids, s})
	}
	for _, child := range e.children {
		r.content(s, child)
	}
	return s
}

func (r *reader) content(s *statechart.State, e *element) {
	_, isState := kinds[e.name]
	canHaveStates, isRoot := s.Kind != statechart.Final, s.Parent == nil
	switch {
	case e.foreign && e.name != "include": // editors keep their layout so
	case isState && e.name != "scxml" && canHaveStates:
		s.Children = append(s.Children, r.state(e, s))
	case e.name == "transition" && canHaveStates && !isRoot:
		t := r.transition(e, s, nil)
		s.Transitions, r.transitions = append(s.Transitions, t), append(r.transitions, t)
	case e.name == "initial" && s.Initial == nil && len(e.children) == 1 && e.children[0].attributes["target"] != "":
		s.Initial = r.transition(e.children[0], s, s)
		if s.Initial.Events != nil || s.Initial.Guard.Text != "" {
			r.fail(diag.Errorf(s.Initial.At, "an initial transition cannot have an event or a condition"))
		}
	case e.name == "onentry" && !isRoot:
		s.Entry = append(s.Entry, r.actions(e.children)...)
	case e.name == "onexit" && !isRoot:
		s.Exit = append(s.Exit, r.actions(e.children)...)
	case e.name == "datamodel":
		for _, data := range e.children {
			r.data(data)
		}
	default:
		r.refuse(e)
	}
}

func (r *reader) refuse(e *element) {
	hints := map[string]string{
		"script":   "Use <assign> for numbers and flags, and <send> for outputs.",
		"invoke":   "Make what it starts an output, and what comes back an event.",
		"cancel":   "Make the end of the wait an event, and the start and the cancelling outputs.",
		"include":  "Copy the other file's states into this one.",
		"foreach":  "Write out what it does.",
		"donedata": "Keep the value in a variable.",
	}
	if e.name == "history" {
		r.fail(statechart.History(e.at))
		return
	}
	r.fail(statechart.Unsupported(e.at, "<"+diag.Printable(e.name)+">", cmp.Or(hints[e.name], "SCXML does not define it in this place and form.")))
}

// allow refuses the first attribute of e that is not among names.
func (r *reader) allow(e *element, names ...string) {
	var others []string
	for name := range e.attributes {
		if !slices.Contains(names, name) && name != "xmlns" {
			others = append(others, name)
		}
	}
	if others == nil {
		return
	}
	name, hint := slices.Min(others), "Remove it, or say the same with states and events."
	if strings.HasPrefix(name, "delay") {
		hint = "A step takes no time. Make the end of the wait an event that comes from outside."
	}
	r.fail(statechart.Unsupported(e.at, symbol.Show(name)+" on <"+e.name+">", hint))
}

func (r *reader) transition(e *element, source, inside *statechart.State) *statechart.Transition {
	r.allow(e, "event", "cond", "target", "type")
	t := &statechart.Transition{Source: source, Internal: e.attributes["type"] == "internal", Guard: r.expression(e, "cond"), Actions: r.actions(e.children), At: e.at}
	t.Events = append(t.Events, strings.Fields(e.attributes["event"])...)
	r.links = append(r.links, link{t, strings.Fields(e.attributes["target"]), inside})
	return t
}

func (r *reader) resolve(l link) {
	t := l.transition
	if len(l.ids) > statechart.MaxDepth {
		r.fail(diag.Errorf(t.At, "this has more than %d targets, which is the limit", statechart.MaxDepth))
		return
	}
	for _, id := range l.ids {
		target := r.states[id]
		switch {
		case target == nil && len(r.errors) > 0: // it may be the id of something refused
		case target == nil:
			r.fail(diag.Errorf(t.At, "no state has the id %s", symbol.Show(id)))
		case l.inside != nil && !target.Parent.Within(l.inside):
			r.fail(diag.Errorf(t.At, "the initial state %s lies outside the state that starts in it", symbol.Show(id)))
		case slices.ContainsFunc(t.Targets, func(other *statechart.State) bool { return !canBeActiveTogether(target, other) }):
			r.fail(diag.Errorf(t.At, "these targets are not in different regions of a <parallel>"))
		default:
			t.Targets = append(t.Targets, target)
		}
	}
}

func canBeActiveTogether(a, b *statechart.State) bool {
	common := a
	for !b.Within(common) {
		common = common.Parent
	}
	return common.Kind == statechart.Parallel && common != a && common != b
}
