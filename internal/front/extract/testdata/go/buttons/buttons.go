// Package buttons detects edges in a mask, keeps statistics, and remembers only whether a reading was high.
package buttons

import "sync"

type Keys uint8

const (
	Up Keys = 1 << iota
	Down
	Lock
)

type Panel struct {
	mu       sync.Mutex
	previous Keys
	level    int
	lastVolt int16
	peak     int16
}

func (p *Panel) Update(keys Keys, volts int16) (level int, sag bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	pressed := keys &^ p.previous
	p.previous = keys
	if volts > p.peak {
		p.peak = volts
	}
	sag = p.lastVolt >= 3000 && volts < 2800
	p.lastVolt = volts
	if keys&Lock == 0 {
		if pressed&Up != 0 {
			p.level = min(p.level+1, 1)
		} else if pressed&Down != 0 {
			p.level = max(p.level-1, 0)
		}
	}
	return p.level, sag
}
