package slips_test

import (
	"iter"
	"slices"
	"strconv"
)

// edits yields the words of a model with one changed, or with one setting left out, and the number of that line.
func edits(lines [][]string) iter.Seq2[int, [][]string] {
	kinds := namesByKind(lines)
	return func(yield func(int, [][]string) bool) {
		for number, words := range lines {
			for _, changed := range editsOf(words, kinds, statesAround(lines, number)) {
				edited := slices.Clone(lines)
				edited[number] = changed
				if !yield(number, edited) {
					return
				}
			}
		}
	}
}

// namesByKind returns the sets of words that may be written for one another, and "var" with the variables.
func namesByKind(lines [][]string) map[string][]string {
	kinds := map[string][]string{"truth": {"true", "false"}, "connective": {"and", "or"}, "extreme": {"min", "max"}}
	for _, words := range lines {
		colon := slices.Index(words, ":")
		for i := 1; i < colon && words[0] != "output"; i += 2 {
			switch words[colon+1] {
			case "bool":
				kinds["flag"] = append(kinds["flag"], words[i])
			case "{", "real":
			default:
				kinds["number"] = append(kinds["number"], words[i])
			}
		}
		if words[0] == "var" {
			kinds["var"] = append(kinds["var"], words[1:colon]...)
		}
	}
	return kinds
}

// statesAround returns the states of the part that a line is in.
func statesAround(lines [][]string, number int) (states []string) {
	for i, words := range lines {
		switch {
		case words[0] == "part" && i > number:
			return states
		case words[0] == "part":
			states = nil
		case words[0] == "state":
			states = append(states, words[1])
		}
	}
	return states
}

func editsOf(words []string, kinds map[string][]string, states []string) (edited [][]string) {
	first := 0
	switch words[0] {
	case "input", "part", "state":
		return nil
	case "output", "var", "const", "let", "next":
		first = slices.Index(words, "=") + 1
		// One line may declare several names, and a slip is in one of them.
		if first == 0 || words[2] == "," {
			return nil
		}
	}
	for i := first; i < len(words); i++ {
		if i+1 < len(words) && words[i+1] == "=" {
			if slices.Contains(kinds["var"], words[i]) && (i+3 == len(words) || words[i+3] == ",") && i+3 < len(words) {
				edited = append(edited, slices.Delete(slices.Clone(words), i, i+4))
			}
			continue
		}
		for _, other := range replacements(words, i, kinds, states) {
			if other != words[i] {
				edited = append(edited, slices.Replace(slices.Clone(words), i, i+1, other))
			}
		}
		if words[i] == "not" {
			edited = append(edited, slices.Delete(slices.Clone(words), i, i+1))
		}
	}
	return edited
}

func replacements(words []string, i int, kinds map[string][]string, states []string) []string {
	number, err := strconv.Atoi(words[i])
	switch {
	case i > 0 && words[i-1] == "->":
		return states
	case err == nil && i > 0 && slices.Contains([]string{"div", "mod", "/"}, words[i-1]):
		return []string{strconv.Itoa(number + 1)}
	case err == nil:
		return []string{strconv.Itoa(number + 1), strconv.Itoa(number - 1)}
	case words[i] == "==" || words[i] == "!=":
		return []string{"==", "!="}
	case slices.Contains(comparisons, words[i]):
		return comparisons
	case words[i] == "+":
		return []string{"-"}
	case i == 0 && words[0] == "true": // which is a state's only line, and so its else
		return nil
	}
	for kind, names := range kinds {
		if kind != "var" && words[0] != "var" && slices.Contains(names, words[i]) {
			return names
		}
	}
	return nil
}
