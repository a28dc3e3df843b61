package c

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"sfsm/internal/diag"
)

// A database is a compile_commands.json, in which a build system says how it compiles each file. A nil one says nothing.
type database struct {
	entries []entry
}

type entry struct {
	Directory string   `json:"directory"`
	File      string   `json:"file"`
	Command   string   `json:"command"`
	Arguments []string `json:"arguments"`
}

const databaseName = "compile_commands.json"

// readDatabase looks for a database in the folder of a file and in those above it, as clangd does. It counts if it lists a file beside that one.
func (c *Program) readDatabase(path string) error {
	for folder := filepath.Dir(path); ; folder = filepath.Dir(folder) {
		for _, name := range []string{filepath.Join(folder, databaseName), filepath.Join(folder, "build", databaseName)} {
			content, err := os.ReadFile(name)
			if err != nil {
				continue
			}
			d, err := parseDatabase(content, filepath.Dir(name))
			if err != nil {
				return diag.Errorf(diag.Span{}, "cannot read %s: %v", c.source.file(name).Name, err).Hintf("Have your build write it again, or remove it.")
			}
			if d.entryFor(path) != nil {
				c.useDatabase(d, path, name)
				return nil
			}
		}
		if folder == filepath.Dir(folder) {
			return nil
		}
	}
}

func (c *Program) useDatabase(d *database, path, name string) {
	c.database = d
	for _, e := range d.entries {
		if strings.HasSuffix(e.File, ".c") && !slices.Contains(c.spare, e.File) {
			c.spare = append(c.spare, e.File)
		}
	}
	machine := ""
	for targetName, t := range targets {
		if c.options.Target == "" && slices.ContainsFunc(d.entryFor(path).Arguments, func(word string) bool { return strings.HasPrefix(filepath.Base(word), t.compiler) }) {
			c.target, machine = t, ", and with them the target "+targetName
		}
	}
	c.note(diag.Span{}, "the include paths and macros come from %s%s", c.source.file(name).Name, machine)
}

var shellWord = regexp.MustCompile(`(?:[^\s"'\\]|\\.|"(?:\\.|[^"\\])*"|'[^']*')+`)

func parseDatabase(content []byte, folder string) (*database, error) {
	d := &database{}
	if err := json.Unmarshal(content, &d.entries); err != nil {
		return nil, fmt.Errorf("it is not a list of commands: %w", err)
	}
	for i := range d.entries {
		e := &d.entries[i]
		e.Directory = within(folder, e.Directory)
		e.File = within(e.Directory, e.File)
		if e.Arguments == nil {
			for _, word := range shellWord.FindAllString(e.Command, -1) {
				e.Arguments = append(e.Arguments, unquoteWord(word))
			}
		}
	}
	return d, nil
}

func within(folder, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(folder, path)
}

// unquoteWord removes the quotes and backslashes that a shell would.
func unquoteWord(word string) string {
	var b strings.Builder
	var open byte
	for i := 0; i < len(word); i++ {
		switch char := word[i]; {
		case char == '\\' && open != '\'' && i+1 < len(word) && strings.IndexByte(`"'\ `, word[i+1]) >= 0:
			i++
			b.WriteByte(word[i])
		case char == open:
			open = 0
		case open == 0 && (char == '"' || char == '\''):
			open = char
		default:
			b.WriteByte(char)
		}
	}
	return b.String()
}

// entryFor returns the entry of a file, or for one that has none, such as a driver, that of a file beside it.
func (d *database) entryFor(path string) *entry {
	if d == nil {
		return nil
	}
	index := slices.IndexFunc(d.entries, func(e entry) bool { return e.File == path })
	if index < 0 {
		index = slices.IndexFunc(d.entries, func(e entry) bool { return filepath.Dir(e.File) == filepath.Dir(path) })
	}
	if index < 0 {
		return nil
	}
	return &d.entries[index]
}

// options returns those that say what the preprocessor makes of a file. The others are for another machine, or
// for the build's own outputs, and some would run a program.
func (d *database) options(path string) (options []string) {
	e := d.entryFor(path)
	if e == nil {
		return nil
	}
	for i := 1; i < len(e.Arguments); i++ {
		word := e.Arguments[i]
		if strings.HasPrefix(word, "-std=") {
			options = append(options, word)
		}
		for _, option := range []string{"-D", "-U", "-I", "-isystem", "-iquote", "-include"} {
			value, ok := strings.CutPrefix(word, option)
			if ok && value == "" && i+1 < len(e.Arguments) {
				i++
				value = e.Arguments[i]
			}
			switch {
			case !ok || value == "":
			case option == "-D" || option == "-U":
				options = append(options, option+value)
			case option == "-include":
				if _, err := os.Stat(within(e.Directory, value)); err == nil { // or else it is in a folder of -I
					value = within(e.Directory, value)
				}
				options = append(options, option+value)
			default: // a vendor's headers are the user's code too
				options = append(options, "-I"+within(e.Directory, value))
			}
		}
	}
	return options
}

var typeOption = regexp.MustCompile(`^-f(no-)?(signed-char|unsigned-char|short-enums)$`)

// typeOptions returns the options of a file that change types. They hold for the whole program.
func (d *database) typeOptions(path string) []string {
	if e := d.entryFor(path); e != nil {
		return slices.DeleteFunc(slices.Clone(e.Arguments), func(word string) bool { return !typeOption.MatchString(word) })
	}
	return nil
}
