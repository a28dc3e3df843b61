package text

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDecode(t *testing.T) {
	for name, content := range map[string]string{
		"clean":           "aé\nb",
		"mark and CR LF":  "\xEF\xBB\xBFaé\r\nb",
		"Ctrl-Z":          "aé\nb\x1A",
		"CR":              "aé\rb",
		"Windows-1252":    "a\xE9\nb",
		"UTF-16 LE":       "\xFF\xFEa\x00\xE9\x00\r\x00\n\x00b\x00",
		"UTF-16 BE":       "\xFE\xFF\x00a\x00\xE9\x00\n\x00b",
		"UTF-16 unmarked": "a\x00\xE9\x00\n\x00b\x00",
	} {
		if file, err := Decode(name, []byte(content)); err != nil || file.Text != "aé\nb" {
			t.Errorf("%s: got %+v, %v", name, file, err)
		}
	}
	if _, err := Decode("mixed", []byte("é\na\xE9")); err == nil || !strings.HasPrefix(err.Error(), "mixed:2:2: ") {
		t.Errorf("two encodings in one file: got %v", err)
	}
	if file, err := Decode("UTF-8 by chance", []byte("\x84S\xFC\xDF\x93")); err != nil || file.Text != "„Süß“" {
		t.Errorf("got %+v, %v", file, err)
	}
	if _, err := Decode("binary", []byte("ELF\x00\x00")); err == nil {
		t.Error("a binary file was taken for text")
	}
}

func TestLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "big")
	if err := os.WriteFile(path, make([]byte, 1<<20+1), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := ReadBytes(path, 1<<20); err == nil || !strings.Contains(err.Error(), "larger than 1 MiB") {
		t.Errorf("got %v", err)
	}
}
