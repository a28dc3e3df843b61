// Package text reads text files as people save them.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"sfsm/internal/diag"
)

// ReadBytes returns the content of a file of at most limit bytes.
func ReadBytes(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, CannotRead(path, err)
	}
	defer file.Close()
	var content bytes.Buffer
	size := int64(0)
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		size = info.Size()
	}
	if size <= limit {
		content.Grow(int(size) + bytes.MinRead)
		if size, err = content.ReadFrom(io.LimitReader(file, limit+1)); err != nil {
			return nil, CannotRead(path, err)
		}
	}
	if size > limit {
		return nil, TooLarge(path, limit)
	}
	return content.Bytes(), nil
}

// TooLarge returns the error for a file of more than limit bytes.
func TooLarge(path string, limit int64) error {
	return fmt.Errorf("%s is larger than %d MiB, the limit for this kind of file", path, limit>>20)
}

// CannotRead words an error of the operating system for a user.
func CannotRead(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot read %s: %w", path, err)
}

// ReadFile reads and decodes a text file of at most limit bytes.
func ReadFile(path string, limit int64) (*diag.File, error) {
	content, err := ReadBytes(path, limit)
	if err != nil {
		return nil, err
	}
	return Decode(path, content)
}

// Decode returns content as UTF-8 with plain line feeds and no byte-order mark.
// It recognises UTF-16, and takes what is not UTF-8 for Windows-1252. A mixture
// is an error, because either reading would garble some of it.
func Decode(name string, content []byte) (*diag.File, error) {
	decoded, e := content, detect(content)
	if e != nil {
		var err error
		if decoded, err = e.NewDecoder().Bytes(content); err != nil {
			return nil, fmt.Errorf("%s is not readable text: %w. Save it as UTF-8", name, err)
		}
	}
	if bytes.IndexByte(decoded, 0) >= 0 {
		return nil, fmt.Errorf("%s is not a text file: it contains a zero byte. Save it as UTF-8 text", name)
	}
	if e == charmap.Windows1252 {
		if at, mixed := findMixture(content); mixed {
			file := &diag.File{Name: name, Text: string(content)}
			return nil, diag.Errorf(file.Span(at, at+1), "this character is not UTF-8, though others in the file are").Hintf("Type it again, and save the file as UTF-8.")
		}
	}
	text := strings.TrimSuffix(strings.TrimLeft(string(decoded), "\uFEFF"), endOfFile)
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	}
	return &diag.File{Name: name, Text: text}, nil
}

// endOfFile is the Ctrl-Z that some Windows tools still append.
const endOfFile = "\x1A"

// findMixture returns the first byte that is not UTF-8, and whether content is
// otherwise mostly UTF-8. A few pairs of Windows-1252 are UTF-8 by chance.
func findMixture(content []byte) (first int, mixed bool) {
	valid, invalid := 0, 0
	for at := 0; at < len(content); {
		r, size := utf8.DecodeRune(content[at:])
		if size > 1 {
			valid++
		} else if r == utf8.RuneError {
			if invalid++; invalid == 1 {
				first = at
			}
		}
		at += size
	}
	return first, valid >= invalid || bytes.HasPrefix(content, []byte("\uFEFF"))
}

// detect returns the encoding of content, or nil for UTF-8.
func detect(content []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(content, []byte(mark)) }
	wide := len(content) >= 2 && len(content)%2 == 0
	switch {
	case starts("\xFF\xFE"), wide && content[0] != 0 && content[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xFE\xFF"), wide && content[0] == 0 && content[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case !utf8.Valid(content):
		return charmap.Windows1252
	}
	return nil
}
