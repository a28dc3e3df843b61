// Package wire turns the values of a machine's variables into the lines of the
// protocol, and back.
package wire

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A Protocol is a way to write one step's values on a line.
type Protocol string

// JSON is an object with a field for each variable; Plain is one bare value.
const (
	JSON  Protocol = "json"
	Plain Protocol = "plain"
)

// A Codec writes and reads the lines of one machine.
type Codec struct {
	Protocol Protocol
	Inputs   Record
	Outputs  Record

	machine *machine.Machine
}

// A Record is the variables of one line. Its points hold their values in this order.
type Record struct {
	Vars  []*expr.Var
	plain bool
}

// New returns the codec for the variables of m.
func New(m *machine.Machine, protocol Protocol) (*Codec, error) {
	plain := protocol == Plain
	if plain && (len(m.Inputs) != 1 || len(m.Outputs) != 1) {
		return nil, fmt.Errorf("the plain protocol carries one value a line, but %s has several inputs or outputs. Use --protocol json", m.Name)
	}
	if plain {
		for _, symbol := range slices.Concat(m.Inputs[0].Members, m.Outputs[0].Members) {
			if strings.ContainsAny(symbol, "\r\n") {
				return nil, fmt.Errorf("the symbol %q has a line break, which the plain protocol cannot carry. Use --protocol json", symbol)
			}
		}
	}
	return &Codec{protocol, Record{m.Inputs, plain}, Record{m.OutputVars(), plain}, m}, nil
}

// Same reports whether two reply lines give the same outputs, within their tolerance.
func (c *Codec) Same(a, b string) bool {
	x, errA := c.Outputs.Decode(a)
	y, errB := c.Outputs.Decode(b)
	return errA == nil && errB == nil && !c.machine.Apart(x, y)
}

// Encode returns the line for values.
func (r Record) Encode(values expr.Point) string {
	if r.plain && r.Vars[0].Sort == expr.Enum {
		return values[0].Member()
	}
	return string(r.JSON(values))
}

// JSON returns values as an object, or under the plain protocol as a bare value.
func (r Record) JSON(values expr.Point) json.RawMessage {
	if r.plain {
		return appendValue(nil, values[0])
	}
	line := []byte{'{'}
	for i, v := range r.Vars {
		if i > 0 {
			line = append(line, ',')
		}
		line = appendValue(append(appendString(line, v.Name), ':'), values[i])
	}
	return append(line, '}')
}

func appendValue(line []byte, value expr.Value) []byte {
	switch value.Sort() {
	case expr.Enum:
		return appendString(line, value.Member())
	case expr.Bool:
		return append(line, value.String()...)
	case expr.Int, expr.Real:
		return append(line, value.Number().Decimal()...)
	}
	return append(line, `"NaN"`...)
}

// appendString leaves < > & as they are, for adapters that match text and do not parse it.
func appendString(line []byte, text string) []byte {
	var b strings.Builder
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // a string always encodes
	return append(line, strings.TrimSuffix(b.String(), "\n")...)
}

// Decode reads a line. It checks that each value is of the right kind, not that
// it is in range. NaN and infinities become the undefined value.
func (r Record) Decode(line string) (expr.Point, error) {
	if !r.plain {
		return r.FromJSON([]byte(line))
	}
	value, err := ParseValue(r.Vars[0], line)
	return expr.Point{value}, err
}

// notFinite matches what Python and C print where JSON has no number.
var notFinite = regexp.MustCompile(`(?i)("\s*:\s*)([-+]?(?:nan|inf|infinity))(\s*[,}])`)

// FromJSON reads what JSON writes.
func (r Record) FromJSON(text []byte) (expr.Point, error) {
	if r.plain {
		value, err := decodeValue(r.Vars[0], text)
		return expr.Point{value}, err
	}
	var fields map[string]json.RawMessage
	if json.Unmarshal(text, &fields) != nil && json.Unmarshal(notFinite.ReplaceAll(text, []byte(`$1"$2"$3`)), &fields) != nil || fields == nil {
		return nil, errors.New("it is not a JSON object")
	}
	values := make(expr.Point, len(r.Vars))
	for i, v := range r.Vars {
		field, err := r.field(fields, v.Name)
		if err != nil {
			return nil, err
		}
		if values[i], err = decodeValue(v, field); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// field forgives the capital that Go gives a struct's field, where only one key fits.
func (r Record) field(fields map[string]json.RawMessage, name string) (json.RawMessage, error) {
	if field, ok := fields[name]; ok {
		return field, nil
	}
	unclaimed := slices.DeleteFunc(slices.Sorted(maps.Keys(fields)), func(key string) bool {
		return slices.ContainsFunc(r.Vars, func(v *expr.Var) bool { return v.Name == key })
	})
	alike := slices.DeleteFunc(slices.Clone(unclaimed), func(key string) bool { return !strings.EqualFold(key, name) })
	if len(alike) == 1 {
		return fields[alike[0]], nil
	}
	for _, key := range unclaimed {
		if diag.DidYouMean(key, []string{name}) != "" {
			return nil, fmt.Errorf("it has no `%s`, though it has `%s`", name, diag.Printable(key))
		}
	}
	return nil, fmt.Errorf("it has no `%s`", name)
}

func decodeValue(v *expr.Var, field []byte) (expr.Value, error) {
	text := strings.TrimSpace(string(field))
	var quoted string
	isString := strings.HasPrefix(text, `"`) && json.Unmarshal(field, &quoted) == nil
	switch {
	case v.Sort == expr.Enum && isString:
		return expr.MemberValue(quoted), nil
	case v.Sort == expr.Enum:
		return expr.Value{}, fmt.Errorf("`%s` should be a string, not %.40s", v.Name, diag.Printable(text))
	case v.Sort.IsNumber() && isString && isNotFinite(quoted):
		return expr.Value{}, nil
	}
	return ParseValue(v, text)
}

func isNotFinite(text string) bool {
	return slices.Contains([]string{"nan", "inf", "infinity"}, strings.ToLower(strings.TrimLeft(text, "+-")))
}

// ParseValue reads one value of v from bare text. A truth value may be 0 or 1, as C prints it.
func ParseValue(v *expr.Var, text string) (expr.Value, error) {
	trimmed := strings.TrimSpace(text)
	switch {
	case v.Sort == expr.Enum && trimmed != text && slices.Contains(v.Members, text):
		return expr.MemberValue(text), nil
	case v.Sort == expr.Enum:
		return expr.MemberValue(trimmed), nil
	case v.Sort == expr.Bool && (trimmed == "1" || strings.EqualFold(trimmed, "true")):
		return expr.BoolValue(true), nil
	case v.Sort == expr.Bool && (trimmed == "0" || strings.EqualFold(trimmed, "false")):
		return expr.BoolValue(false), nil
	case v.Sort == expr.Bool:
		return expr.Value{}, fmt.Errorf("`%s` should be true or false, not %.40s", v.Name, diag.Printable(trimmed))
	case isNotFinite(trimmed):
		return expr.Value{}, nil
	}
	number, err := exact.Parse(trimmed)
	if errors.Is(err, exact.ErrTooLong) {
		return expr.Value{}, fmt.Errorf("`%s`: %w", v.Name, err)
	}
	if err != nil {
		return expr.Value{}, fmt.Errorf("`%s` should be a number, not %.40s", v.Name, diag.Printable(trimmed))
	}
	return expr.NumberValue(number), nil
}

// CheckRange returns an error for the first value that its variable does not admit.
func (r Record) CheckRange(values expr.Point) error {
	for i, v := range r.Vars {
		if !v.Admits(values[i]) {
			return fmt.Errorf("`%s` is %.40s, but is declared as %.200s", v.Name, diag.Printable(values[i].String()), diag.Printable(v.Type()))
		}
	}
	return nil
}

// Stored returns the record in which files and reports hold the values of vars.
// A finite machine's symbol is a bare string there, and anything else an object.
func Stored(vars []*expr.Var, finite bool) Record { return Record{vars, finite} }

// ReadInput is FromJSON for values that must be in range.
func (r Record) ReadInput(text []byte) (expr.Point, error) {
	values, err := r.FromJSON(text)
	if err != nil {
		return nil, err
	}
	return values, r.CheckRange(values)
}

// List returns points as the elements of a JSON array.
func (r Record) List(points []expr.Point) []json.RawMessage {
	list := make([]json.RawMessage, len(points))
	for i, point := range points {
		list[i] = r.JSON(point)
	}
	return list
}
