package bremen

import (
	"encoding/json"
	"errors"
	"iter"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
)

type jsonState struct {
	Name    string
	Initial bool
}

type jsonTransition struct {
	Source, Target string
	Input          []string
	Output         string
}

type jsonReader struct {
	file                    *diag.File
	draft                   *draft.Draft
	lists                   map[string]diag.Span
	states, inputs, outputs draft.Names
}

// readJSON reads the lists of names first, wherever they stand. A missing transition stays put.
func readJSON(file *diag.File) (*draft.Result, error) {
	r := &jsonReader{file: file, draft: draft.New(file), lists: map[string]diag.Span{}}
	if err := r.findLists(); err != nil {
		return nil, err
	}
	for name, at := range elements[string](r, "inputs", `a name in quotes`) {
		r.draft.Input(symbol.Parse(name), at)
		r.inputs.Add(symbol.Parse(name))
	}
	for name, at := range elements[string](r, "outputs", `a name in quotes`) {
		r.draft.Output(symbol.Parse(name), at)
		r.outputs.Add(symbol.Parse(name))
	}
	r.outputs.Add(draft.NoOutput)
	r.readStates()
	if err := r.draft.Err(); err != nil {
		return nil, err
	}
	for t, at := range elements[jsonTransition](r, "transitions", `{"source": "a", "target": "b", "input": ["x"], "output": "y"}`) {
		r.addTransition(t, at)
	}
	return r.draft.Machine(draft.Loop)
}

// findLists checks the syntax, and finds the members of the outermost object.
func (r *jsonReader) findLists() *diag.Error {
	text := r.file.Text
	if syntax, bad := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), new(ignored))); bad {
		at := max(int(syntax.Offset)-1, 0)
		return diag.Errorf(r.file.Span(at, at), "this is not valid JSON: %s", diag.Printable(syntax.Error()))
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	_, _ = decoder.Token() // from here on, the syntax is known to be right
	for decoder.More() {
		token, _ := decoder.Token()
		key, _ := token.(string)
		at, _ := r.decode(decoder, 0, new(ignored))
		if _, twice := r.lists[key]; twice {
			return diag.Errorf(at, "%q is given twice", key).Hintf("Join the two lists.")
		}
		if slices.Contains(listKeys, key) {
			r.lists[key] = at
		}
	}
	for _, key := range listKeys {
		if !strings.HasPrefix(r.lists[key].Text(), "[") {
			start := strings.IndexByte(text, '{')
			return diag.Errorf(r.file.Span(start, start+1), "this object has no list %q", key).Hintf(`A machine in JSON has the lists "inputs", "outputs", "states" and "transitions".`)
		}
	}
	return nil
}

var listKeys = []string{"inputs", "outputs", "states", "transitions"}

// ignored takes any JSON value and keeps nothing.
type ignored struct{}

func (*ignored) UnmarshalJSON([]byte) error { return nil }

// decode reads the next value, and returns where it stands. The decoder's text starts at offset in the file.
func (r *jsonReader) decode(decoder *json.Decoder, offset int, value any) (diag.Span, error) {
	rest := r.file.Text[offset+int(decoder.InputOffset()):]
	start := len(r.file.Text) - len(strings.TrimLeft(rest, ",: \t\n"))
	err := decoder.Decode(value)
	return r.file.Span(start, offset+int(decoder.InputOffset())), err
}

// elements yields the members of a list until the draft stops. One that is not like example is an error.
func elements[T any](r *jsonReader, key, example string) iter.Seq2[T, diag.Span] {
	return func(yield func(T, diag.Span) bool) {
		list := r.lists[key]
		decoder := json.NewDecoder(strings.NewReader(list.Text()))
		_, _ = decoder.Token()
		for decoder.More() && !r.draft.Stopped() {
			var element T
			at, err := r.decode(decoder, list.Start, &element)
			if err != nil || at.Text() == "null" {
				r.draft.Fail(diag.Errorf(at, "this does not belong in %q", key).Hintf("Write %s.", example))
			} else if !yield(element, at) {
				return
			}
		}
	}
}

// readStates takes the first state for initial if none is marked, as fsmlib does.
func (r *jsonReader) readStates() {
	var initial diag.Span
	for s, at := range elements[jsonState](r, "states", `{"name": "a", "initial": true}`) {
		name := symbol.Parse(s.Name)
		state := r.draft.State(name, at)
		_, added := r.states.Add(name)
		switch {
		case s.Name == "":
			r.draft.Fail(diag.Errorf(at, `this state has no "name"`))
		case !added:
			r.draft.Fail(diag.Errorf(at, "two states are named %s", symbol.Show(name)).Hintf("Rename one."))
		case s.Initial && initial.File != nil:
			err := diag.Errorf(at, "both %s and %s are marked as initial", symbol.Show(r.states.List[r.draft.Initial]), symbol.Show(name))
			err.Related = []diag.Span{initial}
			r.draft.Fail(err.Hintf("Keep one mark."))
		case s.Initial:
			r.draft.Initial, initial = state, at
		}
	}
	if initial.File == nil {
		r.draft.GuessedStart("the first in the list", `Give the initial state "initial": true.`)
	}
}

func (r *jsonReader) addTransition(t jsonTransition, at diag.Span) {
	known := true
	declared := func(field, spelled, list string, names *draft.Names) string {
		name := symbol.Parse(spelled)
		if names.Has(name) {
			return name
		}
		known = false
		if !r.draft.Stopped() {
			r.draft.Fail(diag.Errorf(at, "the %s %s of this transition is not in %q", field, symbol.Show(name), list).Hintf("%s", diag.DidYouMean(name, names.List)))
		}
		return name
	}
	source, target := declared("source", t.Source, "states", &r.states), declared("target", t.Target, "states", &r.states)
	output := declared("output", t.Output, "outputs", &r.outputs)
	for i, spelled := range t.Input {
		t.Input[i] = declared("input", spelled, "inputs", &r.inputs)
	}
	if len(t.Input) == 0 {
		r.draft.Fail(diag.Errorf(at, "this transition has no input").Hintf(`Add "input": ["x"].`))
	}
	if !known {
		return
	}
	state, edge := r.draft.State(source, at), mealy.Edge{Target: r.draft.State(target, at), Output: r.draft.Output(output, at)}
	for _, input := range t.Input {
		r.draft.Add(state, r.draft.Input(input, at), edge, at)
	}
}
