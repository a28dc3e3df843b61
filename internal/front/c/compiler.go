package c

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
)

// understoodOption matches the options in CC that change nothing that the code does, or whose effect the analysis follows.
var understoodOption = regexp.MustCompile(`^(-[DUIL].+|-l.+|-isystem.+|--sysroot=.+|-O[0-3sgz]?|-g.*|-w|-W[^,]*|-pedantic.*|-pipe|-pthread|-std=.+|-m64|-m(arch|cpu|tune)=.+|` +
	`-f(no-)?(signed-char|unsigned-char|short-enums|wrapv|strict-aliasing|strict-overflow|common|builtin.*|pic|PIC|pie|PIE|stack-protector.*|omit-frame-pointer|` +
	`inline.*|function-sections|data-sections|diagnostics-.+|color-diagnostics))$`)

// findCompiler returns the command that CC names, apart from its options. It may have several words, as `ccache gcc` has.
func findCompiler() (command, options []string, err error) {
	named := strings.TrimSpace(os.Getenv("CC"))
	if named == "" {
		for _, name := range []string{"cc", "gcc", "clang"} {
			if path, err := exec.LookPath(name); err == nil {
				return []string{path}, nil, nil
			}
		}
		return nil, nil, diag.Errorf(diag.Span{}, "reading C code needs a C compiler, and none is on PATH").
			Hintf("Install gcc or clang as `cc`, or name one in the environment variable CC.")
	}
	if path, err := exec.LookPath(named); err == nil { // which may have spaces in it
		return []string{path}, nil, nil
	}
	words := strings.Fields(named)
	if _, err := exec.LookPath(words[0]); err != nil {
		return nil, nil, diag.Errorf(diag.Span{}, "the environment variable CC names `%s`, and there is no such program", words[0]).
			Hintf("Name a C compiler there, or unset CC to use `cc`.")
	}
	for command, words = []string{words[0]}, words[1:]; len(words) > 0 && !strings.HasPrefix(words[0], "-"); words = words[1:] {
		command = append(command, words[0])
	}
	for ; len(words) > 0; words = words[1:] {
		option := words[0]
		if slices.Contains([]string{"-D", "-U", "-I", "-L", "-isystem"}, option) && len(words) > 1 {
			option, words = option+words[1], words[1:]
		}
		if !understoodOption.MatchString(option) {
			return nil, nil, diag.Errorf(diag.Span{}, "the environment variable CC has the option %s, whose effect the analysis does not follow", option).
				Hintf("Leave it out of CC for this run.")
		}
		options = append(options, option)
	}
	return command, options, nil
}

// command returns a call of the compiler.
func (c *Program) command(ctx context.Context, args ...string) *exec.Cmd {
	return exec.CommandContext(ctx, c.compiler[0], slices.Concat(c.compiler[1:], args)...)
}

// compile runs the compiler without its warnings, and returns what it says.
func (c *Program) compile(ctx context.Context, args ...string) ([]byte, error) {
	return c.command(ctx, append([]string{"-w"}, args...)...).CombinedOutput()
}

// configure finds the compiler and its options, for the code at path.
func (c *Program) configure(path string) error {
	var options []string
	var err error
	if c.compiler, options, err = findCompiler(); err != nil {
		return err
	}
	if err := c.readDatabase(path); err != nil {
		return err
	}
	if err := c.chooseTarget(); err != nil {
		return err
	}
	c.flags = slices.Concat(c.target.flags(), c.database.typeOptions(path), options)
	for _, folder := range c.options.Includes {
		absolute, err := filepath.Abs(folder)
		if info, missing := os.Stat(folder); err != nil || missing != nil || !info.IsDir() {
			return fmt.Errorf("-I %s is not a folder", folder)
		}
		c.flags, c.spare = append(c.flags, "-I"+absolute), append(c.spare, filesIn(absolute)...)
	}
	for _, define := range c.options.Defines {
		if !regexp.MustCompile(`^[A-Za-z_]\w*([=(].*)?$`).MatchString(define) {
			return fmt.Errorf("-D %s is not NAME or NAME=VALUE", define)
		}
		c.flags = append(c.flags, "-D"+define)
	}
	for _, option := range c.flags {
		if strings.HasSuffix(option, "short-enums") {
			c.shortEnums = option == "-fshort-enums"
		}
	}
	// The harness has one thread, and a reset reaches only ordinary statics.
	c.flags = append(c.flags, "-D_Thread_local=", "-D__thread=")
	_, err = c.configFor(path)
	return err
}

// flagsFor returns the options with which a file is preprocessed and compiled.
func (c *Program) flagsFor(path string) []string {
	flags := slices.Concat(c.database.options(path), c.flags)
	if c.target != nil {
		flags = append(flags, "-isystem"+c.headers)
	}
	return flags
}

// forcedIncludes returns as directives what -include does to a file.
func (c *Program) forcedIncludes(path string) string {
	var directives strings.Builder
	for _, flag := range c.flagsFor(path) {
		if header, ok := strings.CutPrefix(flag, "-include"); ok {
			fmt.Fprintf(&directives, "#include \"%s\"\n", filepath.ToSlash(header))
		}
	}
	return directives.String()
}

// configFor makes the parser read a file as the compiler does.
func (c *Program) configFor(path string) (*cc.Config, error) {
	flags := slices.DeleteFunc(c.flagsFor(path), func(flag string) bool { return strings.HasPrefix(flag, "-include") })
	key := strings.Join(flags, "\x00")
	if c.configs[key] != nil {
		return c.configs[key], nil
	}
	macros, folders, err := c.askCompiler(c.ctx, flags)
	if err != nil {
		return nil, err
	}
	abi, err := cc.NewABI(runtime.GOOS, runtime.GOARCH)
	if err != nil {
		return nil, fmt.Errorf("cannot read C code on this kind of machine: %w", err)
	}
	c.target.resize(abi)
	for name, kind := range map[string]cc.Kind{"INT": cc.Int, "LONG": cc.Long, "POINTER": cc.Ptr, "DOUBLE": cc.Double} {
		if !strings.Contains(macros, fmt.Sprintf("#define __SIZEOF_%s__ %d\n", name, abi.Types[kind].Size)) {
			return nil, diag.Errorf(diag.Span{}, "`%s` compiles for a machine whose types have other sizes than they have here", c.compiler[0]).
				Hintf("The code is run on this machine. Name a compiler for it in CC, or unset CC, and give the other machine with --target.")
		}
	}
	abi.SignedChar = !strings.Contains(macros, "#define __CHAR_UNSIGNED__ ")
	isUsers := func(folder string) bool {
		return slices.ContainsFunc(flags, func(flag string) bool {
			named, ok := strings.CutPrefix(flag, "-I")
			absolute, _ := filepath.Abs(named) // on failure it matches no folder
			return ok && absolute == folder
		})
	}
	c.systemFolders = slices.DeleteFunc(slices.Clone(folders), isUsers)
	c.configs[key] = &cc.Config{
		ABI: abi, Predefined: macros, FS: c, IncludePaths: append([]string{""}, folders...), SysIncludePaths: folders,
		HostSysIncludePaths: c.systemFolders, UnsignedEnums: true, ABILayout: true, EvalAllMacros: true,
	}
	return c.configs[key], c.configs[key].ApplyOptions(slices.DeleteFunc(flags, func(flag string) bool { return !strings.HasPrefix(flag, "-std=") })...)
}

// askCompiler returns the compiler's predefined macros, and the folders in which it looks for headers.
func (c *Program) askCompiler(ctx context.Context, flags []string) (macros string, folders []string, err error) {
	// Without __NO_CTYPE, isdigit is a lookup in the library's table. With __OPTIMIZE__, more functions are macros.
	command := c.command(ctx, slices.Concat(flags, []string{"-D__NO_CTYPE", "-D__NO_INLINE__", "-w", "-dM", "-E", "-v", "-x", "c", "-"})...)
	var messages strings.Builder
	command.Env, command.Stderr = append(os.Environ(), "LC_ALL=C"), &messages
	output, err := command.Output()
	_, list, found := strings.Cut(messages.String(), "#include <...> search starts here:")
	if ctx.Err() != nil {
		return "", nil, diag.Inconclusive(ctx.Err())
	}
	if err != nil || !found {
		complaint := regexp.MustCompile(`(?m)^.*error.*$`).FindString(messages.String())
		return "", nil, diag.Errorf(diag.Span{}, "`%s` does not work as a C compiler: %s", strings.Join(c.compiler, " "), cmp.Or(complaint, "it does not answer to -E -v")).
			Hintf("Name gcc or clang in the environment variable CC.")
	}
	list, _, _ = strings.Cut(list, "End of search list.")
	for line := range strings.Lines(strings.TrimSpace(list)) {
		if folder, err := filepath.Abs(strings.TrimSpace(line)); err == nil {
			folders = append(folders, folder)
		}
	}
	return strings.ReplaceAll(string(output), "\r\n", "\n"), folders, nil
}
