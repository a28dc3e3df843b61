package model

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/atomicfile"
	"sfsm/internal/front/format"
	"sfsm/internal/front/lang"
)

// CheckWritable finds out early whether Write could store a model at path.
func CheckWritable(path string) error {
	if !isLanguage(path) && !format.IsDiagram(path) && !format.CanWrite(path) {
		return fmt.Errorf("cannot tell the format of %s. End its name with one of .sfsm %s", path, strings.Join(slices.Concat(format.Extensions, format.DiagramExtensions), " "))
	}
	return atomicfile.CheckWritable(path)
}

// CheckFormat refuses a finite format for a model with too many inputs to list.
func (m *Model) CheckFormat(path string) error {
	if isLanguage(path) || format.IsDiagram(path) || m.Bare || m.AllInputs(maxListedInputs) != nil {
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
		return atomicfile.WriteBytes(path, []byte(lang.Write(m.Written(), lang.Style{Header: note})))
	}
	if err := m.RequireStates(); err != nil {
		return err
	}
	if format.IsDiagram(path) && (!m.Bare || m.Listed() == nil) {
		return format.WriteDiagram(path, m.Written(), note)
	}
	if m.Listed() == nil {
		return fmt.Errorf("%s cannot hold the variables of %s. Write a .sfsm file", path, m.Path)
	}
	return format.WriteMachine(path, m.Listed().Table(), note, options)
}

// Listed returns a model with states as a finite one over every input, or nil if those are too many.
func (m *Model) Listed() *Model {
	if m.Table() != nil {
		return m
	}
	inputs := m.AllInputs(maxListedInputs)
	if inputs == nil || m.Flat() == nil {
		return nil
	}
	return FromFinite(m.Path, m.Instance(inputs).Mealy)
}

// maxListedInputs is the largest input domain that is written out in a finite format.
const maxListedInputs = 4096
