package source_test

import (
	"io"
	"path/filepath"
	"strings"
	"testing"

	"sfsm/internal/cli"
	"sfsm/internal/testenv"
)

// BenchmarkLearn goes from source to model, compiling and running the harness included.
func BenchmarkLearn(b *testing.B) {
	testenv.Tool(b, "cc")
	for _, c := range []struct{ path, step string }{
		{"examples/boiler", "Burner.Step"},
		{"examples/door", "door_step"},
		{"internal/front/extract/testdata/c/washer", "washer_step"},
	} {
		b.Run(filepath.Base(c.path), func(b *testing.B) {
			for b.Loop() {
				var stderr strings.Builder
				if cli.Main([]string{"learn", "--source", filepath.Join(testenv.Root(), c.path), "--func", c.step}, nil, io.Discard, &stderr) != 0 {
					b.Fatal(&stderr)
				}
			}
		})
	}
}
