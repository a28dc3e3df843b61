// Package ports has a controller that knows the world only through interface values and callbacks.
package ports

import (
	"context"
	"time"
)

type Board interface {
	Read(pin int) bool
	Level() (uint8, error)
	Drive(pin int, on bool)
	Beep()
}

type Pump struct {
	board   Board
	limit   uint8
	rest    time.Duration
	stopped time.Time
	running bool
	history []uint8
	starts  map[uint8]int

	OnChange func(running bool)
}

func NewPump(board Board, limit uint8, rest time.Duration) *Pump {
	return &Pump{board: board, limit: limit, rest: rest, starts: map[uint8]int{}}
}

func (p *Pump) Step(ctx context.Context, allowed func() bool) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	level, err := p.board.Level()
	if err != nil {
		p.board.Beep()
		return err
	}
	p.history = append(p.history, level)
	switch {
	case p.running && (level < p.limit || p.board.Read(3)):
		p.running, p.stopped = false, time.Now()
	case !p.running && p.board.Read(4) && allowed() && time.Since(p.stopped) > p.rest:
		p.running = true
		p.starts[level]++
	default:
		return nil
	}
	p.board.Drive(7, p.running)
	if p.OnChange != nil {
		p.OnChange(p.running)
	}
	return nil
}
