// Package started has programs that are true for one input in four billion, which only the running program knows.
package started

import (
	_ "embed"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"sort"
	"strconv"
	"strings"
	"time"
)

type limits struct {
	Codes  []uint32
	ByName map[string]*uint32
	Any    any
}

var (
	//go:embed secret.txt
	text string

	config    limits
	scanned   uint32
	sorted    = []uint32{4000000000, 3141592653, 7}
	tail      = sorted[1:]
	inside    = &config.Codes
	option    = flag.Uint("option", 3141592653, "")
	wait, _   = time.ParseDuration("3.141592653s")
	errEnd    = fmt.Errorf("end: %w", io.EOF)
	errCause  = io.EOF
	reordered uint32
	started   = time.Now()
)

func bump() uint32 { reordered = 3141592653; return 0 }

func init() {
	if json.Unmarshal([]byte(`{"Codes": [3141592653], "ByName": {"a": 1, "b": 3141592653}, "Any": [true]}`), &config) != nil {
		panic("bad JSON")
	}
	fmt.Sscan(text, &scanned)
	sort.Slice(sorted, func(i, j int) bool { return sorted[i] < sorted[j] })
	reordered = reordered + bump()
}

type Machine struct{ parsed uint32 }

func New() *Machine {
	n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 32)
	if err != nil {
		return nil
	}
	return &Machine{uint32(n)}
}

func (m *Machine) Step(which uint8, x uint32) bool {
	switch which {
	case 0:
		return x == config.Codes[0]
	case 1:
		return x == *config.ByName["b"]
	case 2:
		return config.Any.([]any)[0].(bool) && x == 3141592653
	case 3:
		return x == scanned
	case 4:
		return x == sorted[1]
	case 5: // two slices of one array
		sorted[2] = x
		return tail[1] == tail[0]
	case 6:
		return inside == &config.Codes && x == (*inside)[0]
	case 7:
		return uint(x) == *option
	case 8:
		return time.Duration(x) == wait
	case 9:
		return errors.Is(errEnd, errCause) && x == 3141592653
	case 10:
		return x == reordered
	case 11:
		return x == 3141592653-11+uint32(len(text))
	}
	fmt.Println(time.Since(started))
	return x == m.parsed
}
