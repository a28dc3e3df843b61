package bremen

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"unicode"

	"sfsm/internal/diag"
	"sfsm/internal/format/draft"
	"sfsm/internal/format/symbol"
	"sfsm/internal/text"
)

// nameExtensions are those of the files that name the states, the inputs and the outputs.
var nameExtensions = [...]string{".state", ".in", ".out"}

// A nameFile has a name on each line, the first for number 0. Its path is empty if there is no such file.
type nameFile struct {
	path  string
	names []string
}

// namePath returns the path of a file of names, in capitals if the machine's extension is.
func namePath(machine, extension string) string {
	own := filepath.Ext(machine)
	if own == ".FSM" {
		extension = strings.ToUpper(extension)
	}
	return strings.TrimSuffix(machine, own) + extension
}

func readNameFiles(machine string) (states, inputs, outputs *nameFile, err error) {
	var files [len(nameExtensions)]*nameFile
	for i, extension := range nameExtensions {
		files[i] = &nameFile{}
		if path := namePath(machine, extension); path != machine {
			if files[i], err = readNameFile(path); err != nil {
				return nil, nil, nil, err
			}
		}
	}
	return files[0], files[1], files[2], nil
}

func readNameFile(path string) (*nameFile, error) {
	file, err := text.ReadFile(path, draft.MaxFileSize)
	if errors.Is(err, fs.ErrNotExist) {
		return &nameFile{}, nil
	} else if err != nil {
		return nil, err
	}
	file.Text = strings.TrimRightFunc(file.Text, unicode.IsSpace)
	var names draft.Names
	for line := range text.Lines(file) {
		name := symbol.Parse(line.Text())
		number, added := names.Add(name)
		switch {
		case line.Text() == "":
			return nil, diag.Errorf(line, "this line has no name").Hintf("Each line names a number, so a blank one shifts all after it. Remove it, or fill it.")
		case !added:
			return nil, diag.Errorf(line, "%s is the name on line %d too", symbol.Show(name), number+1).Hintf("Each number needs a name of its own.")
		case number >= draft.MaxNames:
			return nil, draft.TooMany(line, draft.MaxNames, "names")
		}
	}
	return &nameFile{path, names.List}, nil
}

func writeNames(w io.Writer, names []string) error {
	for _, name := range names {
		if _, err := fmt.Fprintln(w, symbol.Escape(name, "")); err != nil {
			return err
		}
	}
	return nil
}
