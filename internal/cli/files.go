package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sfsm/internal/atomicfile"
)

// checkFiles refuses, before any work, an output that cannot be written or would destroy something.
func checkFiles(cmd *cobra.Command, args []string) error {
	value := func(name string) string {
		if flag := cmd.Flags().Lookup(name); flag != nil {
			return flag.Value.String()
		}
		return ""
	}
	used := slices.Clone(args)
	for _, name := range []string{"domain", "suite", "replay", "alphabet", "teacher", "against", "verify", "source", "cache"} {
		used = append(used, value(name))
	}
	used = append(used, strings.TrimPrefix(value("sut"), "model:"))
	for _, name := range []string{"output", "html", "junit"} {
		path := value(name)
		switch {
		case path == "":
			continue
		case slices.ContainsFunc(used, func(other string) bool { return sameFile(path, other) }):
			return fmt.Errorf("--%s would overwrite %s, which this command also uses. Choose another name", name, path)
		case looksLikeInput(name, path):
			return fmt.Errorf("--%s names a file to write, and %s looks like one to read. Choose another name", name, path)
		}
		if err := atomicfile.CheckWritable(path); err != nil {
			return err
		}
		used = append(used, path, value("from")) // only a model may replace the one that learning starts from
	}
	return nil
}

// looksLikeInput reports whether path is source code, or a model where flag names a report.
func looksLikeInput(flag, path string) bool {
	extension := strings.ToLower(filepath.Ext(path))
	return slices.Contains([]string{".go", ".c", ".h"}, extension) || flag != "output" && slices.Contains([]string{".sfsm", ".dot"}, extension)
}

func sameFile(a, b string) bool {
	x, errA := os.Stat(a)
	y, errB := os.Stat(b)
	if errA != nil || errB != nil {
		return filepath.Clean(a) == filepath.Clean(b)
	}
	return x.Mode().IsRegular() && os.SameFile(x, y)
}
