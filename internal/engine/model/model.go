// Package model loads a model from a file in any format, and gives symbolic and
// finite ones one face.
package model

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"strings"

	"sfsm/internal/abstract/check"
	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/atomicfile"
	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format"
	"sfsm/internal/front/lang"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/text"
	"sfsm/internal/trace/wire"
)

// A Model is a valid machine or signature.
type Model struct {
	Path string // or what to call it in messages
	// Machine is all of a symbolic model. Of a finite one it has only the variables.
	*machine.Machine
	// Finite is set for a machine over bare symbols, and nil for an alphabet.
	Finite   *mealy.Machine
	Bare     bool // the model is finite or an alphabet
	Warnings diag.List

	symbols map[string]mealy.Input // of Finite
}

// Options holds what a file cannot say itself.
type Options struct {
	Solver solver.Options
	Format format.Options
}

// Load reads and checks the model or signature at path.
func Load(ctx context.Context, path string, options Options) (*Model, error) {
	limit := int64(format.MaxFileSize)
	if isLanguage(path) {
		limit = lang.MaxFileSize
	}
	content, err := text.ReadBytes(path, limit)
	if err != nil {
		return nil, err
	}
	if format.IsFinite(path, content) {
		finite, err := format.ParseMachine(path, content, options.Format)
		if err != nil {
			return nil, err
		}
		if len(finite.Name) == 1 { // `digraph g` says nothing
			finite.Name = Stem(path)
		}
		return FromFinite(path, finite), nil
	}
	if len(content) > lang.MaxFileSize {
		return nil, text.TooLarge(path, lang.MaxFileSize)
	}
	file, err := text.Decode(path, content)
	if err != nil {
		return nil, err
	}
	return Parse(ctx, file, options.Solver)
}

// Stem returns the name of a file without its folder and extension.
func Stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

func isLanguage(path string) bool { return strings.EqualFold(filepath.Ext(path), ".sfsm") }

// Parse reads and checks text in the model language.
func Parse(ctx context.Context, file *diag.File, solving solver.Options) (*Model, error) {
	written, err := lang.Read(file)
	if err != nil {
		return nil, err
	}
	warnings, err := check.Machine(ctx, written, solving)
	if err != nil {
		return nil, err
	}
	unfolded, err := unfold.Machine(ctx, written, unfold.Options{Solver: solving})
	if err != nil {
		return nil, err
	}
	m := unfolded.Machine
	return &Model{Path: file.Name, Machine: m, Warnings: warnings}, nil
}

// FromFinite wraps a finite machine.
func FromFinite(path string, finite *mealy.Machine) *Model {
	m := &Model{Path: path, Machine: machine.BareSignature(finite.Name, finite.Inputs, finite.Outputs), Finite: finite, Bare: true}
	m.symbols = make(map[string]mealy.Input, len(finite.Inputs))
	for input, symbol := range finite.Inputs {
		m.symbols[symbol] = mealy.Input(input)
	}
	paths := finite.ShortestPaths()
	for state, name := range finite.States {
		if !paths.Reaches(mealy.State(state)) {
			m.Warnings = append(m.Warnings, &diag.Error{Message: path + ": no inputs lead to the state " + diag.Printable(name)})
		}
	}
	return m
}

// FromAlphabet returns the signature of a system that takes these symbols and gives any.
func FromAlphabet(path, name string, symbols []string) *Model {
	return &Model{Path: path, Machine: machine.BareSignature(name, symbols, nil), Bare: true}
}

// AsSignature returns what a learner may know of m: of a finite model, only the input symbols.
func (m *Model) AsSignature() *Model {
	if m.Finite != nil {
		return FromAlphabet(m.Path, m.Name, m.Finite.Inputs)
	}
	return m
}

// Size returns the numbers of states and transitions, as written.
func (m *Model) Size() (states, transitions int) {
	if m.Finite != nil {
		return len(m.Finite.States), len(m.Finite.States) * len(m.Finite.Inputs)
	}
	return len(m.States), m.TransitionCount()
}

// RequireStates refuses a signature.
func (m *Model) RequireStates() error {
	if states, _ := m.Size(); states == 0 {
		return fmt.Errorf("%s has no states, so it is a signature and not a model. Add states, or find them with `sfsm learn`", m.Path)
	}
	return nil
}

// Symbolic returns the whole model as a symbolic machine.
func (m *Model) Symbolic() *machine.Machine {
	if m.Finite != nil {
		return machine.FromMealy(m.Finite)
	}
	return m.Machine
}

// Instance returns the model over inputs, which must be in range.
func (m *Model) Instance(inputs []expr.Point) *machine.Instance {
	if m.Finite == nil {
		return m.Instantiate(inputs)
	}
	symbols := make([]string, len(inputs))
	for i, input := range inputs {
		symbols[i] = input[0].Member()
	}
	return machine.BareInstance(m.Finite.Over(symbols))
}

// Codec returns the codec for a protocol, or for the model's usual one if that is empty.
func (m *Model) Codec(protocol wire.Protocol) (*wire.Codec, error) {
	usual := wire.JSON
	if m.Bare {
		usual = wire.Plain
	}
	return wire.New(m.Machine, cmp.Or(protocol, usual))
}

// StoredInputs returns the form in which files and reports hold inputs.
func (m *Model) StoredInputs() wire.Record { return wire.Stored(m.Inputs, m.Bare) }

// StoredOutputs returns the form in which files and reports hold outputs.
func (m *Model) StoredOutputs() wire.Record { return wire.Stored(m.OutputVars(), m.Bare) }

// Declarations lists the variables, as in "input x: int".
func (m *Model) Declarations() []string {
	var lines []string
	for _, v := range m.Inputs {
		lines = append(lines, "input "+v.Name+": "+v.Type())
	}
	for _, output := range m.Outputs {
		line := "output " + output.Name + ": " + output.Type()
		if output.Within != nil {
			line += " within " + output.Within.String()
		}
		lines = append(lines, line)
	}
	return lines
}

// Hash identifies the model whatever its comments, layout and state names.
// Suites store it, so it must stay the same from release to release.
func (m *Model) Hash() string {
	h := sha256.New()
	fmt.Fprintf(h, "%q", m.Declarations())
	if m.Finite != nil {
		fmt.Fprintln(h, m.Finite.Initial)
		for state := range m.Finite.States {
			fmt.Fprintln(h, m.Finite.Row(mealy.State(state)))
		}
	}
	fmt.Fprintln(h, m.Initial, m.Bound)
	for _, state := range m.States {
		for _, t := range state.Transitions {
			fmt.Fprintf(h, "%x %t %x %d;", t.Condition.Key(), t.Chained, t.Assignment.Key(), t.Target)
		}
		fmt.Fprintln(h)
	}
	for _, condition := range m.Conditions {
		fmt.Fprintf(h, "guard %x\n", condition.Key())
	}
	for _, assignment := range m.Assignments {
		fmt.Fprintf(h, "assign %x\n", assignment.Key())
	}
	return fmt.Sprintf("sha256:%x", h.Sum(nil))
}

// CheckWritable finds out early whether Write could store a model at path.
func CheckWritable(path string) error {
	if !isLanguage(path) && !format.CanWrite(path) {
		return fmt.Errorf("cannot tell the format of %s. End its name with one of .sfsm %s", path, strings.Join(format.Extensions, " "))
	}
	return atomicfile.CheckWritable(path)
}

// CheckFormat refuses a finite format for a model with too many inputs to list.
func (m *Model) CheckFormat(path string) error {
	if isLanguage(path) || m.Bare || m.AllInputs(maxListedInputs) != nil {
		return nil
	}
	return fmt.Errorf("%s would have to list every input, and %s has more than %d.\n"+
		"  Write a .sfsm file. From that, `sfsm draw` makes a picture, and `sfsm convert --as finite` keeps only the inputs that stand for the others", path, m.Path, maxListedInputs)
}

// Write stores m in the format that the extension of path picks, with note as a comment.
func (m *Model) Write(path, note string, options format.Options) error {
	if err := cmp.Or(CheckWritable(path), m.CheckFormat(path)); err != nil {
		return err
	}
	if isLanguage(path) {
		return atomicfile.WriteBytes(path, []byte(lang.Format(m.Symbolic(), lang.Style{Header: note})))
	}
	if err := m.RequireStates(); err != nil {
		return err
	}
	return format.WriteMachine(path, m.Listed().Finite, note, options)
}

// Listed returns a model with states as a finite one over every input, or nil if those are too many.
func (m *Model) Listed() *Model {
	if m.Finite != nil {
		return m
	}
	if inputs := m.AllInputs(maxListedInputs); inputs != nil {
		return FromFinite(m.Path, m.Instantiate(inputs).Mealy)
	}
	return nil
}

// maxListedInputs is the largest input domain that is written out in a finite format.
const maxListedInputs = 4096

// Named returns the whole model as a symbolic machine, with its name for messages.
func (m *Model) Named() compare.Named { return compare.Named{Name: m.Path, Machine: m.Symbolic()} }
