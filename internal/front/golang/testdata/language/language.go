// Package language has a case for each corner of Go that controllers seldom visit.
package language

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"time"
)

type point struct{ x, y int8 }

type named struct {
	point
	tags [2]uint8
}

func (p point) sum() int      { return int(p.x) + int(p.y) }
func (p *point) swap()        { p.x, p.y = p.y, p.x }
func (p point) Error() string { return "point" }

var (
	errBase = errors.New("base")
	queue   []int
	counter atomic.Int32
	seen    = map[point]bool{}
)

func guarded(x int8) (y int) {
	defer func() {
		if recover() != nil {
			y = -1
		}
	}()
	return []int{4, 5, 6}[x]
}

func evens(yield func(int) bool) {
	for i := 0; i < 6 && yield(i); i += 2 {
	}
}

func kind(v any) int {
	switch v := v.(type) {
	case nil:
		return 1
	case int8:
		return int(v)
	case error:
		return len(v.Error())
	}
	return 3
}

func factorial(n int) int {
	if n == 0 {
		return 1
	}
	return n * factorial(n-1)
}

func Step(which uint8, x int8, u uint8) int {
	switch which {
	case 0:
		n := named{point: point{x, 2}}
		m := n
		m.swap()
		m.tags[1] = 7
		sum := m.sum
		return sum() + int(n.tags[1]) + int(m.y)
	case 1:
		return guarded(x)
	case 2:
		for i := range evens {
			if int(x) < i {
				return i
			}
		}
	case 3:
		return kind([]any{nil, x, errBase, point{}, 2.5}[u%5])
	case 4:
		if len(queue) == 2 {
			queue = queue[1:]
		}
		queue = append(queue, int(u&1))
		return queue[0]
	case 5:
		if counter.Add(1) == 2 {
			counter.Store(0)
		}
		return int(counter.Load())
	case 6:
		err := fmt.Errorf("at %d: %w", x, errBase)
		if x > 0 {
			err = errors.New("base")
		}
		if errors.Is(err, errBase) {
			return 1
		}
	case 7:
		return int(x>>(u&3)) + int(uint8(1)<<u)
	case 8:
		return int(x/-3) + int(x%5) + int(-x)
	case 9:
		return int(math.Round(float64(x)/4)) + int(math.Floor(float64(u)*0.5)) + int(math.Ceil(float64(x)/8))
	case 10:
		key := point{x & 1, 0}
		if seen[key] {
			delete(seen, key)
			return 1
		}
		clear(seen)
		seen[key] = true
	case 11:
		total := 0
		for i, r := range "añb"[:3] {
			total += i * int(r)
		}
		return total + factorial(int(u&3))
	case 12:
		values := make([]int, 3)
		copy(values, []int{3, 1, 2, 9})
		slices.Reverse(values)
		return slices.Index(values, int(x)) + cmp.Compare(x, 5)
	case 13:
		if time.Duration(u)*time.Millisecond > time.Second/10 && (point{x, 1}) != (point{3, 1}) {
			return 1
		}
	case 14:
		return int(uint16(u)<<8|uint16(uint8(x))) + int(uint64(x)>>62)
	case 16:
		label := fmt.Sprintf("%s-%02d", strings.ToUpper("n"), int(counter.Load()))
		if strings.HasSuffix(label, "N-01") && (time.Duration(u)*time.Millisecond).Seconds() > 0.1 {
			return int((time.Duration(x) * time.Second).Milliseconds())
		}
	case 15:
		return int(u&uint8(x)&6) + int((u^uint8(x))>>7)
	}
	return 0
}
