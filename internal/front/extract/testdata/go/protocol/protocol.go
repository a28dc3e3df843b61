// Package protocol has a state that is a function, another that is an interface, and a constructor.
package protocol

import "slices"

type Reply string

const (
	Wait Reply = "wait"
	Ack  Reply = "ack"
	Nak  Reply = "nak"
)

type stateFn func(*Link, byte) (stateFn, Reply)

type policy interface{ refuse() (policy, Reply) }

type lenient struct{ left int }
type strict struct{}

func (l lenient) refuse() (policy, Reply) {
	if l.left == 0 {
		return strict{}, Wait
	}
	return lenient{l.left - 1}, Wait
}

func (strict) refuse() (policy, Reply) { return strict{}, Nak }

type Link struct {
	state  stateFn
	policy policy
}

var commands = []byte{'R', 'W'}

func NewLink() *Link { return &Link{state: hunting, policy: lenient{0}} }

func (l *Link) Feed(b byte) (reply Reply) {
	l.state, reply = l.state(l, b)
	return reply
}

func hunting(_ *Link, b byte) (stateFn, Reply) {
	if b == 0x7E {
		return command, Wait
	}
	return hunting, Wait
}

func command(l *Link, b byte) (next stateFn, reply Reply) {
	if slices.Contains(commands, b) {
		return hunting, Ack
	}
	l.policy, reply = l.policy.refuse()
	return hunting, reply
}
