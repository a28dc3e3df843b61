package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

const largeDeclarations = `input b0, b1, b2, b3, b4, b5: bool
input x0, x1, x2, x3, x4: int in [0, 1000]
input mode: {off, low, high}
output on: bool = false
output level: int = 0
output led: {dark, green, red} = dark
var s0, s1, s2: int in [0, 1000] = 100
var c0, c1: int in [0, 5] = 0
var t: int in [0, 500] = 0
var f0, f1: bool = false
`

// largeModel returns a controller of 50 states and 200 lines, with stored values, flags, counters and waits.
func largeModel(random *rand.Rand) string {
	const states = 50
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	some := func(prefix string, count int) string { return fmt.Sprint(prefix, random.IntN(count)) }
	threshold := func() string { return fmt.Sprint(some("x", 5), " > ", 50+random.IntN(900)) }
	atom := func() string {
		return pick(some("b", 6), some("not b", 6), threshold(), some("f", 2), "mode == "+pick("off", "low", "high"),
			fmt.Sprint(some("x", 5), " < ", some("s", 3), " - ", 1+random.IntN(19)))
	}
	settings := func() string {
		level := "level = " + pick(some("s", 3), some("c", 2), "x1", "7")
		return pick("on = true", level, "led = green", "led = red, "+level) +
			pick("", "", "", some(", s", 3)+some(" = x", 5), some(", f", 2)+some(" = b", 6), some(", c", 2)+" = 0")
	}
	var b strings.Builder
	b.WriteString(largeDeclarations)
	line := func(condition, target, settings string) {
		fmt.Fprintf(&b, "  %s -> %s / %s\n", condition, target, settings)
	}
	for state := range states {
		fmt.Fprintf(&b, "state S%d\n", state)
		line(some("b", 6)+" and "+threshold(), fmt.Sprint("S", (state+1)%states), "t = 0, "+settings())
		line("else if "+atom()+" and "+atom(), some("S", states), settings())
		switch counter := some("c", 2); state % 5 {
		case 0:
			line("else if t < "+pick("100", "300", "500"), "*", "t = t + 1")
			line("else", some("S", states), "t = 0, "+settings())
		case 1:
			line("else if "+counter+" < 5", some("S", states), counter+" = "+counter+" + 1, on = true")
			line("else", some("S", states), settings())
		default:
			line("else if "+atom(), some("S", states), settings())
			line("else", "*", settings())
		}
	}
	return b.String()
}
