package statechart

import (
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
)

// A Sketch gathers the boxes and arrows of a Mermaid or PlantUML diagram. Those tools
// only draw, so what a caption means is decided here, for both.
//
// Each state with a body is parallel, with a child for each of its regions, which are usually one.
type Sketch struct {
	chart   *Chart
	states  []*State // as they come, regions too
	byID    map[string]*State
	regions map[*State][]*State
	open    []*State // the regions whose bodies are being read, outermost first
	starts  map[*State][]*Transition
	finals  map[*State]*State
	errors  diag.List
}

// NewSketch returns an empty sketch of a diagram that starts at a place.
func NewSketch(at diag.Span) *Sketch {
	s := &Sketch{
		chart: &Chart{File: at.File, Root: &State{At: at}, Prose: true},
		byID:  map[string]*State{}, regions: map[*State][]*State{}, starts: map[*State][]*Transition{}, finals: map[*State]*State{},
	}
	s.Open(s.add(&State{Parent: s.chart.Root, At: at}), at)
	return s
}

// Fail records a mistake. The reader may go on, to find more.
func (s *Sketch) Fail(err *diag.Error) {
	if !s.Stopped() {
		s.errors = append(s.errors, err)
	}
}

// Stopped reports whether reading on is of no use.
func (s *Sketch) Stopped() bool {
	return len(s.errors) > diag.MaxErrors || len(s.states) > maxStates || len(s.open) > MaxDepth
}

func (s *Sketch) add(state *State) *State {
	if len(s.states) == maxStates {
		s.Fail(draft.TooMany(state.At, maxStates, "states"))
	}
	s.states = append(s.states, state)
	return state
}

func (s *Sketch) region() *State { return s.open[len(s.open)-1] }

// IsNested reports whether the body of a state is being read.
func (s *Sketch) IsNested() bool { return len(s.open) > 1 }

// Has reports whether a state has been named.
func (s *Sketch) Has(id string) bool { return s.byID[id] != nil }

// State returns the state with an ID. The first call for it puts it in the body being read.
func (s *Sketch) State(id string, at diag.Span) *State {
	if s.byID[id] == nil {
		s.byID[id] = s.add(&State{ID: id, Name: id, Parent: s.region(), At: at})
	}
	return s.byID[id]
}

// Move puts a state in the body being read, unless that lies inside it.
func (s *Sketch) Move(state *State, at diag.Span) {
	to := s.region()
	if to == state.Parent || to.Within(state) {
		return
	}
	if !to.Within(state.Parent) {
		s.chart.Notice(diag.Errorf(at, "%s is named inside two states, and is one state that lies in this one", symbol.Show(state.ID)).
			Hintf("If two states are meant, give them different names."))
	}
	state.Parent = to
	s.requireShallow(state, at)
}

func (s *Sketch) requireShallow(state *State, at diag.Span) {
	for depth := 0; state != nil; state, depth = state.Parent, depth+1 {
		if depth > 2*MaxDepth { // each level is a state and a region
			s.Fail(TooDeep(at))
			return
		}
	}
}

// TooDeep returns the error for passing MaxDepth.
func TooDeep(at diag.Span) *diag.Error {
	return diag.Errorf(at, "this is nested more than %d deep, which is the limit", MaxDepth)
}

// Open starts the body of a state.
func (s *Sketch) Open(state *State, at diag.Span) {
	if len(s.open) == MaxDepth {
		s.Fail(TooDeep(at))
	}
	if s.regions[state] == nil {
		s.regions[state] = []*State{s.add(&State{Parent: state, At: at})}
	}
	s.open = append(s.open, s.regions[state][0])
}

// Divide starts another region of the body being read.
func (s *Sketch) Divide(at diag.Span) {
	owner := s.region().Parent
	region := s.add(&State{Parent: owner, At: at})
	s.regions[owner], s.open[len(s.open)-1] = append(s.regions[owner], region), region
}

// Close ends the body being read.
func (s *Sketch) Close(at diag.Span) {
	if !s.IsNested() {
		s.Fail(diag.Errorf(at, "this closes no state").Hintf("Remove it, or open a state above with `state NAME {`."))
		return
	}
	s.open = s.open[:len(s.open)-1]
}

// Mark gives a state the kind that a stereotype such as <<choice>> names. Unknown ones only style it.
func (s *Sketch) Mark(state *State, stereotype string, at diag.Span) {
	switch strings.ToLower(stereotype) {
	case "choice", "junction":
		state.Kind = Choice
	case "end":
		state.Kind = Final
	case "history", "history*":
		s.Fail(History(at))
	case "fork", "join":
		s.Fail(Unsupported(at, "a "+strings.ToLower(stereotype), "Put what runs side by side in one state, with `--` between its regions."))
	case "entrypoint", "exitpoint", "inputpin", "outputpin", "expansioninput", "expansionoutput", "sdlreceive":
		s.Fail(Unsupported(at, "<<"+stereotype+">>", "Draw the arrow straight to the state that it leads to."))
	}
}

// Arrow adds a transition. A nil state is `[*]`.
func (s *Sketch) Arrow(from, to *State, caption []string, at diag.Span) {
	region := s.region()
	if to == nil {
		if s.finals[region] == nil {
			s.finals[region] = s.add(&State{Name: strings.TrimSpace(region.Parent.Name + " [*]"), Kind: Final, Parent: region, At: at})
		}
		to = s.finals[region]
	}
	labels, err := parseLabels(caption, at)
	if err != nil {
		s.Fail(err)
		return
	}
	for _, l := range labels {
		t := l.transition(from, at)
		t.Targets = []*State{to}
		if from == nil {
			s.starts[region] = append(s.starts[region], t)
		} else {
			from.Transitions = append(from.Transitions, t)
		}
	}
}

var (
	behaviour = Pattern(`(?i)^(?:on[ _]?)?(entry|enter|entering|exit|leaving|do)(?:\s*[/:]\s*(.*)|\s*(\[.*/.*))$`)
	reaction  = Pattern(`^(?:on\s+)?([\pL_][\pL\pN_.]*(\([^()]*\))?(\s*\[.*\]\s*/|\s+/|/\s).*)$`)
)

// Title gives a state the name that it is shown with. Lines that are actions are not part of it.
func (s *Sketch) Title(state *State, caption []string, at diag.Span) {
	if len(caption) > 0 {
		state.Name = symbol.Parse(strings.Join(append(caption[:1:1], s.Describe(state, caption[1:], at)...), " "))
	}
}

// Describe takes the actions among the lines in a state's box, and returns the other lines.
func (s *Sketch) Describe(state *State, lines []string, at diag.Span) (prose []string) {
	for _, line := range lines {
		if m := behaviour().FindStringSubmatch(line); m != nil {
			actions := label{action: m[2]}.actions(at)
			switch when := strings.ToLower(m[1]); {
			case m[3] != "":
				s.Fail(Unsupported(at, "a guard on `"+when+"`", "Put the guard and the action on the arrows."))
			case when == "do":
				s.Fail(Unsupported(at, "a `do` activity, which goes on between steps", "Write `entry / start…` and `exit / stop…`."))
			case when == "exit" || when == "leaving":
				state.Exit = append(state.Exit, actions...)
			default:
				state.Entry = append(state.Entry, actions...)
			}
		} else if m := reaction().FindStringSubmatch(line); m != nil {
			s.react(state, m[1], at)
		} else {
			prose = append(prose, line)
		}
	}
	return prose
}

// react adds a transition that leaves no state.
func (s *Sketch) react(state *State, text string, at diag.Span) {
	l, err := parseLabel(text, at)
	switch {
	case err != nil:
		s.Fail(err)
	case strings.EqualFold(l.action, "defer"):
		s.Fail(Unsupported(at, "a deferred event", "Draw a state that remembers the event."))
	default:
		state.Transitions = append(state.Transitions, l.transition(state, at))
		s.chart.Notice(diag.Errorf(at, "%s is read as an event that %s handles without being left", symbol.Show(l.event), symbol.Show(state.Name)).
			Hintf("So is each line `event / output` in a state. If it is only a remark, make it a note."))
	}
}

var declaration = Pattern(`^(input|output|var)\s+[^:=]+:\s*(\{|(bool|u?int|real|symbol|float|double))`)

// dependent matches the other lines of the language. Since a remark may start so too, they count only beside a declaration.
var dependent = Pattern(`^((const|let|next)\s+\S+\s*=|property\s+(\S+|".*")\s*:|(assume|guard)\s|assign($|\s+\S+\s*=)|bound\s+\d+$)`)

// Comment keeps a line of a comment if it is a line of the model language.
func (c *Chart) Comment(line diag.Span) {
	if text := line.Text(); declaration().MatchString(text) || dependent().MatchString(text) {
		c.Declarations = append(c.Declarations, Text{text, line})
	}
}

// Comment keeps a line of a comment if it is a line of the model language.
func (s *Sketch) Comment(line diag.Span) { s.chart.Comment(line) }

// Chart ends the sketch.
func (s *Sketch) Chart() (*Chart, error) {
	if s.IsNested() {
		s.Fail(diag.Errorf(s.region().At, "this state is never closed").Hintf("End its body with `}`."))
	}
	for _, state := range s.states {
		s.requireShallow(state, state.At)
	}
	if len(s.errors) > 0 {
		return nil, s.errors.Err()
	}
	for _, state := range s.states {
		state.Parent.Children = append(state.Parent.Children, state)
	}
	for _, state := range s.states {
		if s.regions[state] == nil {
			continue
		}
		if state.Kind != Plain {
			s.Fail(diag.Errorf(state.At, "%s is a choice or an end, so it cannot have states inside", symbol.Show(state.ID)))
		}
		state.Children = slices.DeleteFunc(state.Children, (*State).isLeaf) // the empty regions
		if !state.isLeaf() {
			state.Kind = Parallel
		}
		for _, region := range state.Children {
			s.start(region)
		}
	}
	s.interpretArrows()
	return s.chart, s.errors.Err()
}
