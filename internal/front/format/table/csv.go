package table

// encoding/csv refuses blanks after a closing quote, which state tables have,
// and its lenient mode runs cells together in silence. Hence this reader.

import (
	"bufio"
	"io"
	"iter"
	"path/filepath"
	"slices"
	"strings"

	"sfsm/internal/diag"
)

// separators are the characters that may stand between cells, the likeliest first.
const separators = ";,\t|"

// sampleRows is how many rows decide on the separator.
const sampleRows = 100

// Separators returns the characters that may separate the cells of file, the likeliest first.
// That is the one which occurs, outside quotes, in the most rows.
func Separators(file *diag.File) []byte {
	if separator, _ := declaredSeparator(file); separator != 0 {
		return []byte{separator}
	}
	candidates := []byte(separators)
	if strings.EqualFold(filepath.Ext(file.Name), ".tsv") {
		candidates = []byte("\t" + strings.Replace(separators, "\t", "", 1))
	}
	rows := map[byte]int{}
	for _, separator := range candidates {
		rows[separator] = dividedRows(file, separator)
	}
	slices.SortStableFunc(candidates, func(a, b byte) int { return rows[b] - rows[a] })
	return append(candidates[:1], slices.DeleteFunc(candidates[1:], func(c byte) bool { return rows[c] == 0 })...)
}

// declaredSeparator reads the line sep=; that Excel understands, and returns where the next one starts.
func declaredSeparator(file *diag.File) (separator byte, next int) {
	const length = len("sep=;\n")
	if text := file.Text; len(text) >= length && strings.EqualFold(text[:4], "sep=") && text[5] == '\n' && strings.IndexByte(separators, text[4]) >= 0 {
		return text[4], length
	}
	return 0, 0
}

func dividedRows(file *diag.File, separator byte) int {
	const sampleBytes = 1 << 20
	sample := &diag.File{Text: file.Text[:min(len(file.Text), sampleBytes)]}
	s := splitter{file: sample, separator: separator}
	divided := 0
	for rows, column := 0, 0; rows < sampleRows && !s.done(); column++ {
		cell, _, last, _ := s.next()
		if last && column > 0 {
			divided++
		}
		if last && (column > 0 || cell != "") {
			rows++
		}
		if last {
			column = -1
		}
	}
	return divided
}

// Parse returns the table in file.
func Parse(file *diag.File, separator byte) (*Table, error) {
	s := splitter{file: file, separator: separator}
	_, s.at = declaredSeparator(file)
	b := builder{file: file}
	for column := 0; !s.done(); column++ {
		cell, at, last, err := s.next()
		if err != nil {
			return nil, err
		}
		cell = strings.TrimSpace(cell)
		if strings.HasPrefix(cell, "'") && looksLikeFormula(cell) {
			cell = cell[1:]
		}
		if err := b.add(column, cell, at); err != nil {
			return nil, err
		}
		if last {
			b.endRow()
			column = -1
		}
	}
	return b.table()
}

type splitter struct {
	file      *diag.File
	separator byte
	at        int
}

func (s *splitter) done() bool { return s.at > len(s.file.Text) }

// next returns the next cell, and whether it is the last of its row. It moves on even after an error.
func (s *splitter) next() (cell string, at diag.Span, last bool, err *diag.Error) {
	text, start := s.file.Text, s.at
	end := s.cellEnd(start)
	cell = strings.TrimSpace(text[start:end])
	if strings.HasPrefix(cell, `"`) {
		opening := start + strings.IndexByte(text[start:], '"')
		closing := closingQuote(text, opening)
		switch {
		case closing >= 0 && strings.TrimSpace(text[closing+1:s.cellEnd(closing)]) == "":
			cell, end = strings.ReplaceAll(text[opening+1:closing], `""`, `"`), s.cellEnd(closing)
		case closing < 0 || closing > end:
			err = diag.Errorf(s.file.Span(opening, opening+1), "this quote is not closed at the end of its cell").
				Hintf(`Put the whole cell in quotes, and double each quote inside it: "say ""hello""".`)
		}
	}
	s.at = end + 1
	return cell, s.file.Span(start, end), end == len(text) || text[end] == '\n', err
}

func (s *splitter) cellEnd(from int) int {
	text := s.file.Text
	for from < len(text) && text[from] != s.separator && text[from] != '\n' {
		from++
	}
	return from
}

// closingQuote returns the position of the first quote after opening that is not doubled, or -1.
func closingQuote(text string, opening int) int {
	for i := opening + 1; i < len(text); i++ {
		if text[i] == '"' {
			if !strings.HasPrefix(text[i+1:], `"`) {
				return i
			}
			i++
		}
	}
	return -1
}

// looksLikeFormula reports whether a spreadsheet would evaluate text, were it not for any apostrophes in front.
func looksLikeFormula(text string) bool {
	text = strings.TrimLeft(text, "'")
	return text != "" && strings.IndexByte("=+-@", text[0]) >= 0
}

// Write writes rows as separated values. Text that looks like a formula gets an apostrophe in front, which Parse removes.
func Write(w io.Writer, rows iter.Seq[[]Cell], separator byte) error {
	b := bufio.NewWriter(w)
	for row := range rows {
		for column, cell := range row {
			if column > 0 {
				b.WriteByte(separator)
			}
			b.WriteString(spell(cell, separator))
		}
		if err := b.WriteByte('\n'); err != nil {
			return err
		}
	}
	return b.Flush()
}

func spell(cell Cell, separator byte) string {
	text := cell.Text
	if !cell.Number && looksLikeFormula(text) {
		text = "'" + text
	}
	// Whoever opens the file may guess another separator. Tools read tab-separated values as they stand, though.
	special := separators + "\"\r\n"
	if separator == '\t' {
		special = "\t\"\r\n"
	}
	if strings.ContainsAny(text, special) {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}
