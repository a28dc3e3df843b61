package instrument

import (
	"cmp"
	"debug/dwarf"
	"debug/elf"
	_ "embed"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"sort"
	"strings"
)

// CSource defines the functions that instrumented C code calls. It must not be instrumented itself.
//
//go:embed probe.c.txt
var CSource string

// The statements that go before and after the call of a C step function.
const (
	CBefore = `{ void sfsm_trace_begin(void); sfsm_trace_begin(); }`
	CAfter  = `{ const char *sfsm_trace_end(void); sfsm_put_text("` + TraceKey + `", sfsm_trace_end()); }`
)

// The sanitizers are off, because their checks would count as branches of the user's code.
var (
	gccFlags   = []string{"-g", "-O0", "-fno-sanitize=all", "-fsanitize-coverage=trace-pc,trace-cmp"}
	clangFlags = []string{"-g", "-O0", "-fno-sanitize=all", "-fno-sanitize-link-runtime", "-fsanitize-coverage=bb,no-prune,trace-pc,trace-cmp"}
)

// BuildC has compile make a program from the user's code, CSource and the flags that it is
// given. It returns the program, and the branches that its machine code and line table show.
func BuildC(compile func(flags []string) (program string, err error)) (string, *Map, error) {
	program, err := compile(gccFlags)
	// Clang may take gcc's flags, but then leaves out some blocks.
	if err != nil || isByClang(program) {
		var again error
		if program, again = compile(clangFlags); again != nil {
			return "", nil, cmp.Or(err, again)
		}
	}
	m, err := mapELF(program)
	if err != nil {
		m = &Map{Locate: func(Site) Place { return Place{} },
			Gaps: []string{"branches that no test took, which sfsm cannot list here: " + err.Error()}}
	}
	return program, m, nil
}

func isByClang(program string) bool {
	file, err := elf.Open(program)
	if err != nil {
		return false
	}
	defer file.Close()
	comment := file.Section(".comment")
	if comment == nil {
		return false
	}
	text, _ := comment.Data() // without it, nothing says clang
	return strings.Contains(string(text), "clang version")
}

// An executable is what is needed of an ELF file.
type executable struct {
	*elf.File
	functions map[uint64]elf.Symbol // by address
	addresses map[string]uint64     // by name
	lines     []dwarf.LineEntry     // in the order of their addresses
}

func mapELF(program string) (*Map, error) {
	file, err := elf.Open(program)
	if err != nil {
		return nil, errors.New("the program is not an ELF file")
	}
	defer file.Close()
	if file.Machine != elf.EM_X86_64 && file.Machine != elf.EM_AARCH64 {
		return nil, errors.New("the processor is neither amd64 nor arm64")
	}
	e := &executable{File: file, functions: map[uint64]elf.Symbol{}, addresses: map[string]uint64{}}
	if err := errors.Join(e.readSymbols(), e.readLines()); err != nil {
		return nil, err
	}
	origin := e.addresses["sfsm_trace_begin"] - 0x80000000 // as in the probe
	m := &Map{Locate: func(s Site) Place { return e.place(uint64(s.Position()) + origin - 1) }}
	for _, address := range slices.Sorted(maps.Keys(e.functions)) {
		if function := e.functions[address]; !strings.HasPrefix(function.Name, "sfsm_") {
			if err := e.addBranches(m, function, origin); err != nil {
				return nil, err
			}
		}
	}
	if isByClang(program) && slices.ContainsFunc(m.Files, mentionsFloats) {
		m.Gaps = append(m.Gaps, "the operands of floating-point comparisons, which clang cannot report (gcc can: set CC=gcc)")
	}
	return m, nil
}

func mentionsFloats(path string) bool {
	text, _ := os.ReadFile(path) // the compiler has just read it
	text = regexp.MustCompile(`(?s)/\*.*?\*/|//[^\n]*`).ReplaceAll(text, nil)
	return regexp.MustCompile(`\b(float|double|\d+\.\d)`).Match(text)
}

func (e *executable) readSymbols() error {
	symbols, err := e.Symbols()
	for _, symbol := range symbols {
		if elf.ST_TYPE(symbol.Info) == elf.STT_FUNC && symbol.Size > 0 && int(symbol.Section) < len(e.Sections) && symbol.Section != elf.SHN_UNDEF {
			e.functions[symbol.Value], e.addresses[symbol.Name] = symbol, symbol.Value
		}
	}
	return err
}

func (e *executable) readLines() error {
	data, err := e.DWARF()
	if err != nil {
		return err
	}
	for units := data.Reader(); ; units.SkipChildren() {
		unit, err := units.Next()
		if err != nil {
			return err
		}
		if unit == nil {
			break
		}
		table, err := data.LineReader(unit)
		if err != nil {
			return err
		}
		// The lines of a function that the linker dropped start at address zero, and may overlap real ones.
		first, dropped := true, false
		for table != nil {
			var line dwarf.LineEntry
			if err := table.Next(&line); err == io.EOF {
				break
			} else if err != nil {
				return err
			}
			if first {
				dropped = line.Address == 0
			}
			first = line.EndSequence
			if !dropped && !line.EndSequence && line.Line > 0 && line.File != nil {
				e.lines = append(e.lines, line)
			}
		}
	}
	slices.SortStableFunc(e.lines, func(a, b dwarf.LineEntry) int { return cmp.Compare(a.Address, b.Address) })
	return nil
}

func (e *executable) place(address uint64) Place {
	i := sort.Search(len(e.lines), func(i int) bool { return e.lines[i].Address > address })
	if i == 0 {
		return Place{}
	}
	return Place{e.lines[i-1].File.Name, e.lines[i-1].Line}
}

// addBranches finds the blocks of a function by the call with which each starts.
func (e *executable) addBranches(m *Map, function elf.Symbol, origin uint64) error {
	section, code := e.Sections[function.Section], make([]byte, function.Size)
	if _, err := section.ReadAt(code, int64(function.Value-section.Addr)); err != nil {
		return err
	}
	var previous Site
	var calls bool // whether the previous block calls anything
	for offset := range code {
		after, target, ok := e.callAt(code[offset:], function.Value+uint64(offset))
		if !ok {
			continue
		}
		if target != e.addresses["__sanitizer_cov_trace_pc"] {
			calls = calls || e.isCallable(target)
			continue
		}
		site, place := Site(after-origin), e.place(after)
		if !slices.Contains(m.Files, place.File) {
			m.Files = append(m.Files, place.File)
		}
		if previous != 0 {
			// Every comparison but that of pointers is a call. A pointer that no call returned is there to be checked for null.
			m.Branches = append(m.Branches, Branch{Site: site, Place: place, Parent: previous, GuardsFrom: Site(function.Value - origin), GuardsTo: site, Defensive: !calls})
		}
		previous, calls = site, false
	}
	return nil
}

// callAt decodes a direct call, and returns the addresses after it and of its target.
func (e *executable) callAt(code []byte, address uint64) (after, target uint64, ok bool) {
	if e.Machine == elf.EM_X86_64 {
		if len(code) < 5 || code[0] != 0xE8 {
			return 0, 0, false
		}
		return address + 5, address + 5 + uint64(int32(binary.LittleEndian.Uint32(code[1:]))), true
	}
	if len(code) < 4 || address%4 != 0 || code[3]>>2 != 0b100101 {
		return 0, 0, false
	}
	return address + 4, address + uint64(int32(binary.LittleEndian.Uint32(code)<<6)>>4), true
}

// isCallable tells a real call from bytes that only look like one.
func (e *executable) isCallable(address uint64) bool {
	_, isFunction := e.functions[address]
	return isFunction || slices.ContainsFunc(e.Sections, func(s *elf.Section) bool {
		return strings.HasPrefix(s.Name, ".plt") && s.Addr <= address && address < s.Addr+s.Size
	})
}
