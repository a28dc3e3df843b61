// Package format reads and writes the files of finite machines, alphabets and tables.
package format

import (
	"io"
	"strings"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/format/dot"
	"sfsm/internal/format/draft"
	"sfsm/internal/text"
)

// MaxFileSize is the size in bytes of the largest file that is read.
const MaxFileSize = 256 << 20

// A Completion says what becomes of the transitions that a file leaves out: "" (refuse it), "loop" or "sink".
type Completion = draft.Completion

// Options holds what a file cannot say itself.
type Options struct {
	Complete Completion
}

// ReadMachine reads a finite machine from a file in any format.
func ReadMachine(path string, options Options) (*mealy.Machine, error) {
	content, err := text.ReadBytes(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	return ParseMachine(path, content, options)
}

// ParseMachine is ReadMachine for a file that has been read already.
func ParseMachine(name string, content []byte, options Options) (*mealy.Machine, error) {
	file, err := text.Decode(name, content)
	if err != nil {
		return nil, err
	}
	return dot.Read(file, options.Complete)
}

// WriteDOT writes m as LearnLib and AALpy read it, with note as a comment.
func WriteDOT(w io.Writer, m *mealy.Machine, note string) error {
	return dot.Write(w, m, strings.FieldsFunc(note, func(r rune) bool { return r == '\n' || r == '\r' }))
}
