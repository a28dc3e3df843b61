package c

import (
	_ "embed"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/txtar"
	"modernc.org/cc/v4"

	"sfsm/internal/diag"
)

// A target is a processor whose types differ from this machine's. Its long has 32 bits.
// The code still runs here, so pointers keep this machine's size. A nil target is this machine.
type target struct {
	intSize, doubleSize int64
	packed              bool     // nothing is aligned
	options             []string // that its compilers have by default
	compiler            string   // how the names of its compilers start
}

var targets = map[string]*target{
	"arm32": {intSize: 4, doubleSize: 8, options: []string{"-funsigned-char", "-fshort-enums"}, compiler: "arm-none-eabi-"},
	"avr":   {intSize: 2, doubleSize: 4, packed: true, options: []string{"-fsigned-char"}, compiler: "avr-"},
}

// Targets returns the names that Options.Target may have.
func Targets() []string { return slices.Sorted(maps.Keys(targets)) }

// targetHeaders is a C library for any target, since this machine's headers have its own sizes in them.
//
//go:embed harness/headers.txtar
var targetHeaders []byte

func (c *Program) chooseTarget() error {
	if name := c.options.Target; name != "" {
		if c.target = targets[name]; c.target == nil {
			return diag.Errorf(diag.Span{}, "there is no target `%s`", name).Hintf("The targets are %s.", strings.Join(Targets(), " and "))
		}
	}
	return c.writeHeaders()
}

func (c *Program) writeHeaders() (err error) {
	if c.target == nil {
		return nil
	}
	if c.headers, err = os.MkdirTemp("", "sfsm-headers-"); err != nil {
		return fmt.Errorf("cannot make a folder for the target's headers: %w", err)
	}
	for _, file := range txtar.Parse(targetHeaders).Files {
		if err := os.WriteFile(filepath.Join(c.headers, file.Name), append([]byte("#pragma once\n"), file.Data...), 0o600); err != nil {
			return err
		}
	}
	return nil
}

func (c *Program) removeHeaders() {
	if c.headers != "" {
		os.RemoveAll(c.headers) // a temporary folder that stays does no harm
	}
}

func (t *target) intBits() int {
	if t == nil {
		return 32
	}
	return 8 * int(t.intSize)
}

// flags returns the options that make the preprocessor speak of the target.
func (t *target) flags() []string {
	if t == nil {
		return nil
	}
	int16, int32, suffix := "short", "int", ""
	if t.intSize == 2 {
		int16, int32, suffix = "int", "long", "L"
	}
	flags := slices.Concat(t.options, []string{"-nostdinc", "-U__LP64__", "-U_LP64", "-U__x86_64__", "-U__aarch64__", "-U__linux__", "-U__APPLE__", "-U_WIN32"})
	for _, macro := range [][2]any{
		{"__SIZEOF_INT__", t.intSize}, {"__SIZEOF_LONG__", 4}, {"__SIZEOF_DOUBLE__", t.doubleSize}, {"__SIZEOF_SIZE_T__", t.intSize},
		{"__INT_MAX__", 1<<(t.intBits()-1) - 1}, {"__LONG_MAX__", "2147483647L"}, {"__INT32_MAX__", "2147483647" + suffix},
		{"__SIZE_TYPE__", "unsigned int"}, {"__PTRDIFF_TYPE__", "int"}, {"__WCHAR_TYPE__", "int"},
		{"__INT16_TYPE__", int16}, {"__UINT16_TYPE__", "unsigned " + int16}, {"__INT32_TYPE__", int32}, {"__UINT32_TYPE__", "unsigned " + int32},
		{"__INT64_TYPE__", "long long"}, {"__UINT64_TYPE__", "unsigned long long"},
	} {
		flags = append(flags, fmt.Sprint("-U", macro[0]), fmt.Sprintf("-D%s=%v", macro[0], macro[1]))
	}
	return flags
}

// resize gives the parser the target's sizes.
func (t *target) resize(abi *cc.ABI) {
	if t == nil {
		return
	}
	abi.Types = maps.Clone(abi.Types)
	for kind, size := range map[cc.Kind]int64{
		cc.Int: t.intSize, cc.UInt: t.intSize, cc.Enum: t.intSize, cc.Long: 4, cc.ULong: 4, cc.Double: t.doubleSize, cc.LongDouble: t.doubleSize,
	} {
		abi.Types[kind] = cc.AbiType{Size: size, Align: int(size), FieldAlign: int(size)}
	}
	for kind, each := range abi.Types {
		if t.packed {
			abi.Types[kind] = cc.AbiType{Size: each.Size, Align: 1, FieldAlign: 1}
		}
	}
}
