package process

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
)

var scriptExtensions = []string{".go", ".jar", ".js", ".lua", ".mjs", ".pl", ".py", ".rb", ".sh", ".ts"}

// Fingerprint changes when a command's program is rebuilt, or a script or a
// folder of Go that it names is edited. Other files are left out, since they may be its logs.
func Fingerprint(args []string) string {
	var files []string
	for i, arg := range args {
		if i == 0 {
			program, _ := exec.LookPath(arg)
			files = append(files, program)
		} else if slices.Contains(scriptExtensions, filepath.Ext(arg)) {
			files = append(files, arg)
		} else if args[i-1] == "run" {
			sources, _ := filepath.Glob(filepath.Join(arg, "*.go"))
			files = append(files, sources...)
		}
	}
	hash := sha256.New()
	for _, path := range files {
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			continue
		}
		if file, err := os.Open(path); err == nil {
			_, _ = io.Copy(hash, file)
			file.Close()
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}
