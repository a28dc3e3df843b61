package scxml

import (
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/statechart"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/logic/expr"
)

// ownModel is the data model whose expressions are in the model language.
const ownModel = "sfsm"

func (r *reader) actions(elements []*element) (actions []statechart.Action) {
	for _, e := range elements {
		event := statechart.Text{Text: e.attributes["event"], At: e.at}
		switch {
		case e.foreign && e.name == "editorinfo": // Qt Creator's layout
		case e.foreign:
			r.fail(statechart.Unsupported(e.at, "the custom action <"+diag.Printable(e.name)+">", "Use <send> for an output."))
		case e.name == "log":
			r.log(e)
		case e.name == "raise" && event.Text != "":
			actions = append(actions, statechart.Action{Verb: statechart.Raise, Text: event})
		case e.name == "send":
			actions = append(actions, statechart.Action{Verb: r.sendVerb(e), Text: event})
		case e.name == "assign" && len(e.children) == 0 && !e.hasText:
			actions = append(actions, r.assign(e))
		case e.name == "if":
			actions = append(actions, r.conditional(e, e.children, 0))
		default:
			r.refuse(e)
		}
	}
	return actions
}

// changes matches what may change a value when an expression is evaluated: a call, or an assignment.
var (
	changes = statechart.Pattern(`[\w\])]\s*\(|\+\+|--|[^=!<>]=[^=]`)
	quoted  = statechart.Pattern(`'[^']*'|"[^"]*"`)
)

func (r *reader) log(e *element) {
	if changes().MatchString(quoted().ReplaceAllString(e.attributes["expr"], "")) {
		r.fail(statechart.Unsupported(e.at, "the script in this <log>", "Log only text and values."))
	}
	r.chart.Notice(diag.Errorf(e.at, "<log> is not an output").Hintf(`For an output, write <send event="NAME" target="#_parent"/>.`))
}

func (r *reader) sendVerb(e *element) statechart.Verb {
	r.allow(e, "event", "target", "type", "id")
	for _, child := range e.children {
		r.fail(statechart.Unsupported(child.at, "<"+diag.Printable(child.name)+"> in a <send>", "An output is the event's name alone. For a value, declare an output in a comment and <assign> it."))
	}
	if e.attributes["event"] == "" && len(r.errors) == 0 {
		r.fail(diag.Errorf(e.at, "this <send> has no event"))
	}
	switch processor := e.attributes["type"]; {
	case e.attributes["target"] == "#_internal":
		return statechart.Raise
	case e.attributes["target"] == "" && (processor == "" || processor == "scxml" || strings.HasSuffix(processor, "#SCXMLEventProcessor")):
		return statechart.Send
	}
	return statechart.Emit
}

func (r *reader) assign(e *element) statechart.Action {
	r.allow(e, "location", "expr")
	name, value := e.attributes["location"], r.expression(e, "expr")
	if !expr.IsName(name) || value.Text == "" {
		r.fail(statechart.Unsupported(e.at, "the script that assigns to "+symbol.Show(name), "Assign to a plain name, with `expr`."))
	}
	r.assigned = append(r.assigned, e)
	return statechart.Action{Verb: statechart.Do, Text: statechart.Text{Text: name + " = " + value.Text, At: e.at}}
}

// conditional reads an <if> or an <elseif>, and the elements that follow it.
func (r *reader) conditional(e *element, body []*element, depth int) statechart.Action {
	a := statechart.Action{Verb: statechart.If, Text: r.expression(e, "cond")}
	next := slices.IndexFunc(body, func(e *element) bool { return e.name == "else" || e.name == "elseif" })
	switch {
	case a.Text.Text == "":
		r.fail(diag.Errorf(e.at, "this has no `cond`"))
	case depth > statechart.MaxDepth:
		r.fail(statechart.TooDeep(e.at))
	case next < 0:
		a.Then = r.actions(body)
	case len(body[next].children) > 0:
		r.refuse(body[next])
	case body[next].name == "else":
		a.Then, a.Otherwise = r.actions(body[:next]), r.actions(body[next+1:])
	default:
		a.Then, a.Otherwise = r.actions(body[:next]), []statechart.Action{r.conditional(body[next], body[next+1:], depth+1)}
	}
	return a
}

var (
	stateTest = statechart.Pattern(`\bIn\(\s*('[^']*'|"[^"]*"|\w+)\s*\)`)
	// script matches what the model language lacks or reads otherwise than ECMAScript does.
	script  = statechart.Pattern(`[^\pL\pN_\s<>=!+\-*/%().]|[\pL_]\pN*\s*[.(]|//|/\*|\+\+|--|\*\*|<<|>>|\b_(event|name|sessionid|ioprocessors|x)\b|\b(null|undefined|nil|typeof)\b`)
	literal = statechart.Pattern(`^(true|false|-?\d+(\.\d+)?)$`)
)

// expression returns an attribute in the model language. The fields of an event's data are inputs.
func (r *reader) expression(e *element, attribute string) statechart.Text {
	written := strings.TrimSpace(strings.ReplaceAll(e.attributes[attribute], "\n", " "))
	if written == "" || r.root.attributes["datamodel"] == ownModel {
		return statechart.Text{Text: written, At: e.at}
	}
	s := strings.NewReplacer("===", "==", "!==", "!=", "_event.data.", "").Replace(written)
	if script().MatchString(strings.NewReplacer("&&", "+ ", "||", "+ ").Replace(stateTest().ReplaceAllString(s, "1"))) {
		r.fail(statechart.Unsupported(e.at, "the script "+symbol.Show(written), "An expression may have numbers, flags, their operators, and In('state')."))
	}
	return statechart.Text{Text: s, At: e.at}
}

// data makes a variable of a number or a flag, unless a comment declares the name.
func (r *reader) data(e *element) {
	id, value := e.attributes["id"], strings.TrimSpace(e.attributes["expr"])
	switch {
	case e.foreign:
	case e.name != "data":
		r.refuse(e)
	case r.roles[id] != "":
	case !expr.IsName(id) || expr.IsReserved(id) || !literal().MatchString(value) || e.hasText || len(e.children) > 0:
		r.fail(statechart.Unsupported(e.at, "the script data "+symbol.Show(id), "Give it a number, true or false with `expr`, or declare it in a comment, as in <!-- input temp: int -->."))
	default:
		sort := "int"
		if value == "true" || value == "false" {
			sort = "bool"
		} else if strings.Contains(value, ".") {
			sort = "real"
		}
		r.chart.Declarations = append(r.chart.Declarations, statechart.Text{Text: "var " + id + ": " + sort + " = " + value, At: e.at})
	}
}
