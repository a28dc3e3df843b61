package format

import (
	"fmt"

	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/text"
)

// ReadAlphabet reads a file with one input symbol a line. Blank lines and repetitions are skipped.
func ReadAlphabet(path string) ([]string, error) {
	file, err := text.ReadFile(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	var inputs draft.Names
	for line := range text.Lines(file) {
		if line.Text() == "" {
			continue
		}
		inputs.Add(symbol.Parse(line.Text()))
		if inputs.Len() > draft.MaxNames {
			return nil, draft.TooMany(line, draft.MaxNames, "inputs")
		}
	}
	if inputs.Len() == 0 {
		return nil, fmt.Errorf("%s has no inputs. Write one on each line", path)
	}
	return inputs.List, nil
}
