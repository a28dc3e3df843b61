package inputfile

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/trace/wire"
)

// A wait is written {"*":30000,"input":{…}}. No input can be called `*`.
const repeatKey, repeatedKey = "*", "input"

const (
	shortestWait = 5 // fewer steps read better one by one
	longestTest  = 100_000_000
)

// Fold returns inputs as the elements of a JSON list that ParseJSON reads, with each wait as one.
func Fold(record wire.Record, inputs []expr.Point) (list []json.RawMessage) {
	for _, hold := range spec.RunOf(inputs) {
		input := record.JSON(hold.Input)
		if hold.Count < shortestWait {
			list = append(list, slices.Repeat([]json.RawMessage{input}, hold.Count)...)
		} else {
			list = append(list, fmt.Appendf(nil, `{%q:%d,%q:%s}`, repeatKey, hold.Count, repeatedKey, input))
		}
	}
	return list
}

// wait adds an input to the last test as many times as count says.
func (p *jsonParser) wait(value, count diag.Span) error {
	test := &p.tests[len(p.tests)-1]
	steps, err := strconv.Atoi(count.Text())
	input, ok := field(value, repeatedKey)
	if err != nil || !ok || steps < 1 || steps > longestTest-len(test.Inputs) {
		return diag.Errorf(value, "this is not a wait").Hintf(`A wait is written {"*":300,"input":{…}}, and a test has at most 100,000,000 steps.`)
	}
	point, err := p.Inputs.ReadInput([]byte(input.Text()))
	if err != nil {
		return diag.Errorf(input, "input %d: %v", len(test.Inputs)+1, err)
	}
	test.Inputs = append(test.Inputs, slices.Repeat([]expr.Point{point}, steps)...)
	return nil
}
