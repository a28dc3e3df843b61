// Package refused has programs whose result Go leaves open, or the analysis cannot know, for one input in four billion.
package refused

import (
	"fmt"
	"log"
	"strings"
)

const secret = 3141592653

type counter struct{ n int }

func (c *counter) String() string { c.n++; return "" }
func (c *counter) next() int      { c.n++; return 0 }

func (c *counter) Write(text []byte) (int, error) { c.n++; return len(text), nil }

func (c counter) plus(n int) int { return c.n + n }

func Operand(x uint32) int {
	c := &counter{}
	if x == secret {
		return c.n + c.next()
	}
	return 0
}

func Receiver(x uint32) int {
	c := &counter{}
	if x == secret {
		return c.plus(c.next())
	}
	return 0
}

func MapEntry(x uint32) int {
	m := map[int]int{}
	set := func() int { m[0] = 1; return 0 }
	if x == secret {
		return m[0] + set()
	}
	return 0
}

func PanicOrCall(x uint32) (n int) {
	var none *counter
	defer func() { _ = recover() }()
	if x == secret {
		return none.n + func() int { n = 1; return 0 }()
	}
	return 0
}

func SecondAppend(x uint32) int {
	base := append([]int{1, 2}, 3)
	first := append(base, 0)
	if x == secret {
		_ = append(base, 9)
	}
	return first[3]
}

func OldElement(x uint32) int {
	s := append([]int{0, 0}, 0)
	first := &s[0]
	s = append(s, 0)
	if x == secret {
		s[0] = 1
	}
	return *first
}

func Capacity(x uint32) bool { return x == secret && cap(append([]int{1, 2}, 3)) > 3 }

func NestedStringer(x uint32) int {
	c := &counter{}
	if x == secret {
		fmt.Println(struct{ Parts []*counter }{[]*counter{c}})
	}
	return c.n
}

func LogWriter(x uint32) int {
	c := &counter{}
	if x == secret {
		log.New(c, "", 0).Print("seen")
	}
	return c.n
}

func LibraryPanic(x uint32) int {
	if x == secret {
		_ = strings.Repeat("-", 5-int(x))
	}
	return 0
}

func ZeroSize(x uint32) bool { return x == secret && new(struct{}) == new(struct{}) }
