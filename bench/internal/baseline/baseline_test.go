package baseline

import (
	"math"
	"os"
	"path/filepath"
	"testing"
)

func TestBestIsTheCheapestMatchingRowWithFigures(t *testing.T) {
	path := filepath.Join(t.TempDir(), "table.tsv")
	table := "model\ttool\ttests\tsteps\na\tblank\t\t1\na\tdear\t1\t20\na\tcheap\t5\t10\nb\tother\t1\t1\n"
	if err := os.WriteFile(path, []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	rows, err := Read(path)
	if err != nil {
		t.Fatal(err)
	}
	if best := Best(rows, Row{"model": "a"}, "tests", "steps"); best["tool"] != "cheap" {
		t.Errorf("got %v", best)
	}
	if best := Best(rows, Row{"model": "c"}, "tests"); best != nil {
		t.Errorf("got %v for a model with no rows", best)
	}
}

func TestGeometricMean(t *testing.T) {
	if mean := GeometricMean([]float64{0.5, 8}); math.Abs(mean-2) > 1e-12 {
		t.Errorf("got %v, want 2", mean)
	}
}
