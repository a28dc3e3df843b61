// Package pump has plain ints, an array of inputs, a loop, a closure and a package of helpers.
package pump

import (
	"context"

	"sfsm/internal/front/extract/testdata/go/pump/limits"
)

type Pump struct{ running bool }

func (p *Pump) Setup() { p.running = true }

func (p *Pump) Tick(ctx context.Context, level, target int, floats [3]bool) (int, bool) {
	wet := 0
	count := func(b bool) {
		if b {
			wet++
		}
	}
	for _, float := range floats {
		count(float)
	}
	if wet >= 2 {
		p.running = false
		return 0, limits.Trip()
	}
	if level+limits.Margin < target {
		p.running = true
	}
	if !p.running {
		return 0, false
	}
	return limits.Clamp((target-level)/2, 0, 100), false
}
