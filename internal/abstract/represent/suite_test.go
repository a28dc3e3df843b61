package represent_test

import (
	"flag"
	"fmt"
	"iter"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/represent"
	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite"
	"sfsm/internal/front/lang"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

var everyEdit = flag.Bool("every-edit", false, "try every edit of a model's text, not a sample")

// A plan is a suite over an alphabet.
type plan struct {
	model    *machine.Machine
	instance *machine.Instance
	words    []mealy.Word
}

func alphabetFor(t testing.TB, m *machine.Machine, domain faults.Domain) *represent.Alphabet {
	return must(represent.ForSuite(t.Context(), langtest.Solver(m), m, domain))(t)
}

func mutations(t testing.TB, m *machine.Machine) faults.Domain {
	return must(faults.Of(t.Context(), m, nil, faults.Kinds{Mutations: true}))(t)
}

// newPlan returns the suite for systems with this many more states than m has as written.
func newPlan(t testing.TB, m *machine.Machine, alphabet *represent.Alphabet, extra int) *plan {
	p := &plan{model: m, instance: m.Instantiate(alphabet.Inputs)}
	minimal, merged := p.instance.Mealy.Minimize()
	symbols := func(indices []int) (word mealy.Word) {
		for _, index := range indices {
			word = append(word, mealy.Input(index))
		}
		return word
	}
	options := suite.Options{
		Method: suite.Wp, Extra: extra + len(merged) - len(minimal.States),
		Traversal: symbols(alphabet.Traversal), Checks: make([][]mealy.Input, len(minimal.States)),
	}
	for written, state := range merged {
		if state >= 0 {
			options.Checks[state] = symbols(alphabet.Checks[written])
		}
	}
	for word := range must(suite.Generate(t.Context(), minimal, options))(t).Tests() {
		p.words = append(p.words, slices.Clone(word))
	}
	return p
}

func (p *plan) tests(yield func([]expr.Point) bool) {
	for _, word := range p.words {
		if !yield(p.instance.Points(word)) {
			return
		}
	}
}

// survives reports whether system passes although it differs from the model.
func (p *plan) survives(t testing.TB, system *machine.Machine) bool {
	actual := system.Instantiate(p.instance.Inputs)
	for _, word := range p.words {
		if !slices.EqualFunc(p.instance.Mealy.Run(p.instance.Mealy.Initial, word), actual.Mealy.Run(actual.Mealy.Initial, word), func(a, b mealy.Output) bool {
			return p.model.Accepts(p.instance.Outputs[a], actual.Outputs[b])
		}) {
			return false
		}
	}
	system = must(compare.Align(compare.Named{Machine: p.model}, compare.Named{Machine: system}))(t)
	return len(must(compare.Machines(t.Context(), p.model, system, langtest.Solver(p.model), 1))(t)) > 0
}

// The suites allow no extra state, which single slips do not need; the default suite proves more.
func TestNoSlipSurvives(t *testing.T) {
	eachModel(t, func(t *testing.T, m *machine.Machine) {
		alphabet := alphabetFor(t, m, mutations(t, m))
		if len(alphabet.Caveats) > 0 || slices.ContainsFunc(alphabet.Inputs, func(p expr.Point) bool { return !represent.Portable(m, p) }) {
			t.Errorf("some inputs are not portable; the caveats are %v", alphabet.Caveats)
		}
		p := newPlan(t, m, alphabet, 0)
		card := must(faults.Score(t.Context(), m, langtest.Solver(m), p.tests))(t)
		for _, survivor := range card.Survivors {
			t.Errorf("%s: %s survives", survivor.Span, survivor.Description)
		}
		tried := 0
		for description, system := range editedModels(t, m, tokenEdits, 60) {
			if tried++; p.survives(t, system) {
				t.Errorf("%s survives", description)
			}
		}
		if t.Logf("%d mutants killed, %d equivalent; %d edits of the text", card.Killed, card.Equivalent, tried); tried < 20 || card.Killed < 20 {
			t.Error("too few were tried")
		}
	})
}

var (
	token      = regexp.MustCompile(`->|[<>=!]=|0x\w+|\d+(\.\d+)?|\w+|\S`)
	transition = regexp.MustCompile(`^\s+(?:else(?: if )?)?(.*?)\s*(->.*)$`)
	swaps      = [][]string{{"<", "<=", ">", ">=", "==", "!="}, {"and", "or"}, {"+", "-", "*"}, {"min", "max"}, {"true", "false"}, {"not", ""}, {"[", "("}, {"]", ")"}}
)

// asChains returns the lines of the source of m, with each state as an if / else-if chain.
func asChains(m *machine.Machine) []string {
	lines := strings.Split(m.States[0].Span.File.Text, "\n")
	for _, state := range m.States {
		for i, t := range state.Transitions {
			line, form := &lines[t.Span.Line()-1], " else if $1 $2"
			if i == len(state.Transitions)-1 {
				form = " else $2"
			}
			if i > 0 {
				*line = transition.ReplaceAllString(*line, form)
			}
		}
	}
	return lines
}

// tokenEdits returns what a typing hand might put for a token. It knows nothing of package faults.
func tokenEdits(m *machine.Machine, text string) []string {
	groups := slices.Clone(swaps)
	var numbers, flags []string
	for _, v := range slices.Concat(m.Inputs, m.OutputVars()) {
		switch groups = append(groups, v.Members); {
		case v.Index >= len(m.Inputs):
		case v.Sort.IsNumber():
			numbers = append(numbers, v.Name)
		case v.Sort == expr.Bool:
			flags = append(flags, v.Name)
		}
	}
	for _, group := range append(groups, numbers, flags) {
		if slices.Contains(group, text) {
			return group
		}
	}
	n, err := exact.Parse(text)
	if err != nil {
		return nil
	}
	_, fraction, _ := strings.Cut(text, ".")
	step := exact.Int(10).Pow(-len(fraction))
	return []string{n.Add(step).String(), n.Sub(step).String()}
}

// editedModels yields the valid models that edits of one token make of m: all, or an even sample of about this size.
func editedModels(t testing.TB, m *machine.Machine, edits func(*machine.Machine, string) []string, sample int) iter.Seq2[string, *machine.Machine] {
	lines := asChains(m)
	type edit struct {
		line int
		text string
	}
	var all []edit
	for i, line := range lines {
		if !strings.HasPrefix(line, " ") && !strings.HasPrefix(line, "let ") && !strings.HasPrefix(line, "const ") {
			continue
		}
		for _, at := range token.FindAllStringIndex(line, -1) {
			for _, other := range edits(m, line[at[0]:at[1]]) {
				if other != line[at[0]:at[1]] {
					all = append(all, edit{i, line[:at[0]] + other + line[at[1]:]})
				}
			}
		}
	}
	if rand.New(rand.NewPCG(1, 1)).Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] }); !*everyEdit {
		all = all[:min(len(all), sample)]
	}
	return func(yield func(string, *machine.Machine) bool) {
		for _, e := range all {
			edited := slices.Clone(lines)
			edited[e.line] = e.text
			written, err := lang.Read(&diag.File{Text: strings.Join(edited, "\n")})
			if err != nil {
				continue
			}
			system := langtest.Unfold(t, written)
			if isComplete(system) && !yield(fmt.Sprintf("line %d as %q", e.line+1, e.text), system) {
				return
			}
		}
	}
}

func isComplete(m *machine.Machine) bool {
	return !slices.ContainsFunc(m.States, func(state machine.State) bool {
		return state.Transitions[len(state.Transitions)-1].Condition.Key() != expr.True.Key()
	})
}

// With only the guard of the line that a slip changes in the domain, the slip can
// go unseen: it also changes where the later lines are taken.
func TestSlipsSurviveWithoutTheWholeChain(t *testing.T) {
	m := sharedModel(t, "gear-shift")
	nearMisses := func(m *machine.Machine, text string) []string {
		if other, ok := map[string]string{"<": "<=", "<=": "<", ">": ">=", ">=": ">"}[text]; ok {
			return []string{other}
		}
		if text[0] >= '0' && text[0] <= '9' {
			return tokenEdits(m, text)
		}
		return nil
	}
	chains := langtest.Parse(t, strings.Join(asChains(m), "\n"))
	narrow, whole := faults.Declared(m), faults.Declared(m)
	var systems []*machine.Machine
	for _, system := range editedModels(t, m, nearMisses, 150) {
		system = must(compare.Align(compare.Named{Machine: m}, compare.Named{Machine: system}))(t)
		systems, whole = append(systems, system), whole.Union(faults.Declared(system))
		for i, state := range system.States {
			for j, transition := range state.Transitions {
				if transition.Condition.Key() != chains.States[i].Transitions[j].Condition.Key() {
					narrow.Guards = append(narrow.Guards, transition.Guard)
				}
			}
		}
	}
	survivors := func(domain faults.Domain) int {
		p := newPlan(t, m, alphabetFor(t, m, domain), 0)
		return len(slices.DeleteFunc(slices.Clone(systems), func(system *machine.Machine) bool { return !p.survives(t, system) }))
	}
	without, with := survivors(narrow), survivors(whole)
	if t.Logf("of %d mutants, %d survive without the whole chain and %d with it", len(systems), without, with); without == 0 || with > 0 {
		t.Fail()
	}
}

func TestAnAlphabetMeetsItsDefinition(t *testing.T) {
	m := langtest.Parse(t, `input x, z: int in [-4, 5]
input p: bool
output y: int
state A
  p and x < 2       -> B / y = x + z
  else if x - z > 1 -> A / y = min(x, 3)
  else              -> B / y = 0
state B
  p and x < 2       -> A / y = 1
  else              -> B / y = 0
`)
	all, domain := m.AllInputs(1000), mutations(t, m)
	alphabet := alphabetFor(t, m, domain)
	pick := func(indices []int) (inputs []expr.Point) {
		for _, index := range indices {
			inputs = append(inputs, alphabet.Inputs[index])
		}
		return inputs
	}
	if missed := (scope{requirements: domain.Guards}).missed(pick(alphabet.Traversal), all); missed != nil {
		t.Errorf("the traversal misses %s", missed)
	}
	for i, state := range m.States {
		if missed := (scope{requirements: between(m, labelsIn(state), labelsOver(domain))}).missed(pick(alphabet.Checks[i]), all); missed != nil {
			t.Errorf("the checks of %s miss %s", state.Name, missed)
		}
	}
}

// So many guards make two searches share the work.
func TestALargeAlphabetMeetsItsDefinition(t *testing.T) {
	const states, values = 230, 300
	text := fmt.Sprintf("input x: int in [0, %d]\noutput y: bool\n", values-1)
	for i := range states {
		text += fmt.Sprintf("state S%d\n x <= %d -> S%d / y = true\n else -> S0 / y = false\n", i, i, (i+1)%states)
	}
	m := langtest.Parse(t, text)
	alphabet := alphabetFor(t, m, faults.Declared(m))
	all := m.AllInputs(values)
	for i := 0; i < states; i += 19 {
		var checks []expr.Point
		for _, index := range alphabet.Checks[i] {
			checks = append(checks, alphabet.Inputs[index])
		}
		if missed := (scope{requirements: between(m, labelsIn(m.States[i]), labelsOver(faults.Declared(m)))}).missed(checks, all); missed != nil {
			t.Errorf("the checks of S%d miss %s", i, missed)
		}
	}
}

// The system's extra state lies behind a guard that only the domain has, and differs only behind another.
func TestTheTraversalMustMeetTheGuardsOfTheDomain(t *testing.T) {
	const signature = "input x: int\noutput y: int\nguard x == 71\nguard x == 5\nassign y = 1\n"
	m := langtest.Parse(t, signature+"state A\n true -> A / y = 0\n")
	system := langtest.Parse(t, signature+"state A\n x == 71 -> B / y = 0\n else -> A / y = 0\nstate B\n x == 5 -> A / y = 1\n else -> A / y = 0\n")
	alphabet := alphabetFor(t, m, faults.Declared(m))
	if newPlan(t, m, alphabet, 1).survives(t, system) {
		t.Error("the system passes")
	}
	alphabet.Traversal = alphabet.Traversal[:1]
	if !newPlan(t, m, alphabet, 1).survives(t, system) {
		t.Error("the system fails with an input for just the model's guard, so this test shows nothing")
	}
}

func BenchmarkForSuite(b *testing.B) {
	for _, name := range []string{"charger", "cruise", "ceiling-speed"} {
		m := langtest.Example(b, name)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				alphabetFor(b, m, mutations(b, m))
			}
		})
	}
}
