package pool

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"sfsm/internal/diag"
)

// errLost says that a rig is gone or has another holder.
var errLost = errors.New("the worker is lost")

// A lease is a client's hold on one rig. One goroutine at a time sends on it.
type lease struct {
	inbox    *inbox
	rig      string // its subject
	id       string
	worker   string
	requests int

	// These belong to the client's mutex.
	owner    *instance // whose word the rig is in the middle of, if anyone's
	busy     bool
	lastUsed time.Time
}

// ask returns the rig's response to req, put together if it comes in parts.
func (l *lease) ask(ctx context.Context, req request) (*response, error) {
	answer, err := l.exchange(ctx, req)
	if err != nil || answer.Part == nil {
		return answer, err
	}
	data := answer.Part
	for answer.More {
		answer, err = l.exchange(ctx, request{Action: actionMore})
		if err != nil {
			return nil, err
		}
		data = append(data, answer.Part...)
	}
	var whole response
	if json.Unmarshal(data, &whole) != nil || whole.Status != statusDone {
		return nil, errLost
	}
	return &whole, nil
}

// exchange sends req until the rig has carried it out. The time that the system
// may take is the worker's to limit.
func (l *lease) exchange(ctx context.Context, req request) (*response, error) {
	l.requests++
	req.Version, req.Lease, req.Number = req.leastVersion(), l.id, l.requests
	data := encode(req)
	for heard := time.Now(); time.Since(heard) < lostAfter; {
		err := l.inbox.send(l.rig, data)
		if errors.Is(err, nats.ErrMaxPayload) {
			return nil, diag.Inconclusive(fmt.Errorf("an input is longer than the NATS server's max_payload of %d bytes", l.inbox.conn.MaxPayload()))
		} else if err != nil {
			break
		}
		for message := l.inbox.next(ctx, repeatAfter); message != nil; message = l.inbox.next(ctx, repeatAfter) {
			var answer response
			switch {
			case hasNoSubscriber(message):
				return nil, errLost
			case json.Unmarshal(message.Data, &answer) != nil || answer.Number != req.Number:
				continue // it answers a repeat of an earlier request
			case answer.Status == statusDone:
				return &answer, nil
			case answer.Status != statusWorking:
				return nil, errLost
			}
			heard = time.Now()
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return nil, errLost
}
