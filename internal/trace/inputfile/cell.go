package inputfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/trace/wire"
)

// A Mark is the character that a table has before the decimals of its numbers.
type Mark byte

// The marks.
const (
	UnknownMark Mark = 0
	Point       Mark = '.'
	Comma       Mark = ','
)

var (
	decimal   = regexp.MustCompile(`^[-+]?\d*[,.]\d+([eE][-+]?\d+)?$`)
	thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[,.]\d{3}$`)
)

// MarkOf returns the mark that a number shows. One such as 1,250 shows none.
func MarkOf(cell string) Mark {
	if !decimal.MatchString(cell) || thousands.MatchString(cell) {
		return UnknownMark
	}
	return Mark(cell[strings.IndexAny(cell, ",.")])
}

// truthWords are what loggers and the spreadsheets of some languages write for true and false.
var truthWords = map[string]bool{
	"yes": true, "no": false, "y": true, "n": false, "on": true, "off": false, "t": true, "f": false, "1.0": true, "0.0": false,
	"wahr": true, "falsch": false, "vrai": true, "faux": false, "verdadero": true, "falso": false, "vero": true,
}

// ParseCell reads a value of v as a spreadsheet or a logger writes it. It does not check the range.
func ParseCell(v *expr.Var, cell string, mark Mark) (expr.Value, error) {
	switch v.Sort {
	case expr.Enum:
		return wire.ParseValue(v, member(v, cell))
	case expr.Bool:
		if truth, ok := truthWords[strings.ToLower(cell)]; ok {
			return expr.BoolValue(truth), nil
		}
		return wire.ParseValue(v, cell)
	}
	if number, ok := shortDecimal(cell, mark); ok {
		return expr.NumberValue(number), nil
	}
	cell = strings.Replace(cell, "−", "-", 1)
	if thousands.MatchString(cell) {
		// With nothing else to go by, the point in a real is taken to be decimal.
		if mark == UnknownMark && v.Sort == expr.Real {
			mark = Point
		}
		if Mark(cell[len(cell)-4]) != mark {
			return expr.Value{}, fmt.Errorf("%s could have decimals or thousands. Write decimals with a point, and thousands with no separator", cell)
		}
	}
	if decimal.MatchString(cell) {
		cell = strings.Replace(cell, ",", ".", 1)
	}
	return wire.ParseValue(v, cell)
}

// member returns the one member of v that cell spells in another letter case, or else cell.
func member(v *expr.Var, cell string) string {
	alike := func(member string) bool { return strings.EqualFold(member, cell) }
	first := slices.IndexFunc(v.Members, alike)
	if first < 0 || slices.ContainsFunc(v.Members[first+1:], alike) {
		return cell
	}
	return v.Members[first]
}

// shortDecimal reads the usual number without big arithmetic, which would take most of the time of reading a log.
func shortDecimal(cell string, mark Mark) (exact.Rat, bool) {
	const mostDigits = 18 // that always fit an int64
	digits, negative := strings.CutPrefix(cell, "-")
	if digits == "" || len(digits) > mostDigits {
		return exact.Rat{}, false
	}
	numerator, denominator := int64(0), int64(0) // which is 0 until the mark
	for i, c := range []byte(digits) {
		switch {
		case '0' <= c && c <= '9':
			numerator, denominator = 10*numerator+int64(c-'0'), 10*denominator
		case denominator > 0 || i == 0 || i == len(digits)-1 || Mark(c) != Point && Mark(c) != Comma:
			return exact.Rat{}, false
		case Mark(c) != mark && i == len(digits)-4: // it could separate thousands
			return exact.Rat{}, false
		default:
			denominator = 1
		}
	}
	if negative {
		numerator = -numerator
	}
	if denominator == 0 {
		return exact.Int(numerator), true
	}
	return exact.Frac(numerator, denominator), true
}
