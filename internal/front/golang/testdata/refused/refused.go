// Package refused has programs whose result Go leaves open, or the analysis cannot know, for one input in four billion.
package refused

import (
	"fmt"
	"log"
	"os"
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
		return c.n + c.next() // refused: which comes first
	}
	return 0
}

func Receiver(x uint32) int {
	c := &counter{}
	if x == secret {
		return c.plus(c.next()) // refused: which comes first
	}
	return 0
}

func MapEntry(x uint32) int {
	m := map[int]int{}
	set := func() int { m[0] = 1; return 0 }
	if x == secret {
		return m[0] + set() // refused: which comes first
	}
	return 0
}

func PanicOrCall(x uint32) (n int) {
	var none *counter
	defer func() { _ = recover() }()
	if x == secret {
		return none.n + func() int { n = 1; return 0 }() // refused: recovers from a panic
	}
	return 0
}

func SecondAppend(x uint32) int {
	base := append([]int{1, 2}, 3)
	first := append(base, 0)
	if x == secret {
		_ = append(base, 9) // refused: capacity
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
	return *first // refused: capacity
}

func SometimesOld(x uint32) int {
	s := append([]int{0, 0}, 0)
	if x == secret {
		_ = append(s, 1)
	}
	return s[0] // refused: capacity
}

func Capacity(x uint32) bool { return x == secret && cap(append([]int{1, 2}, 3)) > 3 } // refused: capacity

func NestedStringer(x uint32) int {
	c := &counter{}
	if x == secret {
		fmt.Println(struct{ Parts []*counter }{[]*counter{c}}) // refused: may call `(*counter).String`
	}
	return c.n
}

func LogWriter(x uint32) int {
	c := &counter{}
	if x == secret {
		log.New(c, "", 0).Print("seen") // refused: may call
	}
	return c.n
}

func MapOrder(x uint32) int {
	for key := range map[int]int{1: 1, 2: 2} { // refused: random order
		return key
	}
	return 0
}

func MapWeights(x uint32) (n int) {
	for key := range map[int]int{1: 1, 2: 2} { // refused: random order
		n += n + key
	}
	return n
}

func ZeroSize(x uint32) bool { return x == secret && new(struct{}) == new(struct{}) } // refused: size zero

func WriteToOldArray(x uint32) int {
	s := append([]int{0, 0}, 0)
	first := &s[0]
	s = append(s, 0)
	set(first)
	return s[0]
}

func set(n *int) { *n = 1 } // refused: capacity

var events = make(chan int, 1)

func Channel(x uint32) int { events <- 1; return 0 } // refused: channels

func TwoCalls(x uint32) int {
	os.Remove("") // refused: `os.Remove`
	os.Chdir("")  // refused: `os.Chdir`
	return 0
}

func Message(x uint32) int { return len(fmt.Errorf("at %d", x).Error()) } // refused: whole message

func Stream(x uint32) int { return len(os.Args) } // refused: `os.Args`

func Step(which uint8, x uint32) int {
	for i, program := range []func(uint32) int{
		Operand, Receiver, MapEntry, PanicOrCall, SecondAppend, OldElement, NestedStringer, LogWriter,
		MapOrder, MapWeights, WriteToOldArray, Channel, TwoCalls, Message, Stream, SometimesOld,
	} {
		if int(which) == i {
			return program(x)
		}
	}
	if which == 100 && Capacity(x) || which == 101 && ZeroSize(x) {
		return 1
	}
	return 0
}
