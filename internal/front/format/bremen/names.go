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
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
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

// readNameFiles returns them in the order of nameExtensions.
func readNameFiles(machine string) (files [len(nameExtensions)]nameFile, err error) {
	for i := 0; i < len(files) && err == nil; i++ {
		if path := namePath(machine, nameExtensions[i]); path != machine {
			files[i], err = readNameFile(path)
		}
	}
	return files, err
}

func readNameFile(path string) (nameFile, error) {
	file, err := text.ReadFile(path, draft.MaxFileSize)
	if errors.Is(err, fs.ErrNotExist) {
		return nameFile{}, nil
	} else if err != nil {
		return nameFile{}, err
	}
	file.Text = strings.TrimRightFunc(file.Text, unicode.IsSpace)
	var names draft.Names
	for line := range text.Lines(file) {
		name := symbol.Parse(line.Text())
		number, added := names.Add(name)
		switch {
		case line.Text() == "":
			return nameFile{}, diag.Errorf(line, "this line has no name").Hintf("Each line names a number, so a blank one shifts all after it. Remove it, or fill it.")
		case !added:
			return nameFile{}, diag.Errorf(line, "%s is the name on line %d too", symbol.Show(name), number+1).Hintf("Each number needs a name of its own.")
		case number >= draft.MaxNames:
			return nameFile{}, draft.TooMany(line, draft.MaxNames, "names")
		}
	}
	return nameFile{path, names.List}, nil
}

func writeNames(w io.Writer, names []string) error {
	for _, name := range names {
		if _, err := fmt.Fprintln(w, symbol.Escape(name, "")); err != nil {
			return err
		}
	}
	return nil
}
