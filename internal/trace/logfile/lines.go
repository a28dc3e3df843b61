package logfile

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"sfsm/internal/text"
)

const (
	// sampleSize is how much of a file's start decides its encoding, its form, its separator and its decimal mark.
	sampleSize = 256 << 10
	// maxLineSize leaves room for a run of some millions of steps on one line.
	maxLineSize = 256 << 20
)

// lines yields the lines of a text as UTF-8, whatever ends them.
type lines struct {
	path    string
	scanner *bufio.Scanner
	number  int
}

// newLines also returns the first whole lines of the text, which it will still yield.
func newLines(path string, source *bufio.Reader) (l *lines, sample []string, err error) {
	if head, _ := source.Peek(2); len(head) == 2 && (head[0] == 0 || head[1] == 0 || head[0] >= 0xFE && head[1] >= 0xFE) {
		order := unicode.LittleEndian
		if head[0] == 0 {
			order = unicode.BigEndian
		}
		source = bufio.NewReaderSize(transform.NewReader(source, unicode.UTF16(order, unicode.UseBOM).NewDecoder()), sampleSize)
	}
	head, err := source.Peek(sampleSize)
	if err != nil && err != io.EOF {
		return nil, nil, text.CannotRead(path, err)
	}
	if bytes.IndexByte(head[:min(len(head), 100)], 0) >= 0 {
		return nil, nil, fmt.Errorf("%s is not a text file: it contains a zero byte. A log is JSON Lines, CSV, TSV or xlsx", path)
	}
	if end := bytes.LastIndexAny(head, "\r\n"); end >= 0 && len(head) == sampleSize {
		head = head[:end]
	}
	for first := scanLines(path, bytes.NewReader(head)); len(sample) < sampleLines; {
		line, ok := first.next()
		if !ok {
			break
		}
		sample = append(sample, line)
	}
	return scanLines(path, source), sample, nil
}

func scanLines(path string, source io.Reader) *lines {
	scanner := bufio.NewScanner(source)
	scanner.Buffer(make([]byte, 0, 16<<10), maxLineSize)
	scanner.Split(splitLine)
	return &lines{path: path, scanner: scanner}
}

// splitLine is bufio.ScanLines for lines that may also end in a lone carriage return.
func splitLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexByte(data, '\n')
	if end < 0 {
		end = len(data)
	}
	if cr := bytes.IndexByte(data[:end], '\r'); cr >= 0 && cr < end-1 {
		return cr + 1, data[:cr], nil
	}
	return bufio.ScanLines(data, atEOF)
}

func (l *lines) next() (string, bool) {
	if !l.scanner.Scan() {
		return "", false
	}
	l.number++
	line := l.scanner.Bytes()
	if !utf8.Valid(line) {
		line, _ = charmap.Windows1252.NewDecoder().Bytes(line) // every byte is a character there
	}
	// Files that were joined have a byte-order mark in the middle, and some Windows tools append Ctrl-Z.
	return strings.TrimSuffix(strings.TrimPrefix(string(line), "\uFEFF"), "\x1A"), true
}

// err returns why there is no next line, or nil at the end of the text.
func (l *lines) err() error {
	switch err := l.scanner.Err(); err {
	case nil:
		return nil
	case bufio.ErrTooLong:
		return fmt.Errorf("%s:%d: the line is longer than %d MiB, which is the limit. Give each step a line of its own", l.path, l.number+1, maxLineSize>>20)
	default:
		return fmt.Errorf("cannot read %s after line %d: %w", l.path, l.number, err)
	}
}
