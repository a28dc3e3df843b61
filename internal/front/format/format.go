// Package format reads and writes the files of finite machines, diagrams, alphabets and tables.
//
// This package picks the format and its sub-packages know one each. A reader
// refuses a file that could mean two things, and says where and how to mend it.
package format

import (
	"io"
	"iter"

	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/table"
)

// MaxFileSize is the size in bytes of the largest file that is read.
const MaxFileSize = draft.MaxFileSize

// A Completion says what becomes of the transitions that a file leaves out: "" (refuse it), "loop" or "sink".
type Completion = draft.Completion

// Options holds what a file cannot say itself.
type Options struct {
	Complete Completion
	// KeepGaps reads a partial machine as it is, for a picture, unless Complete is set.
	KeepGaps  bool
	Workbooks Workbooks // if nil, a workbook is an error
}

// Workbooks reads and writes .xlsx files. It is passed in, as xlsx.Codec{}, so
// that a program which needs none does not link a spreadsheet library.
type Workbooks interface {
	Read(content []byte) (table.Sheet, error)
	Write(w io.Writer, rows iter.Seq[[]Cell]) error
}
