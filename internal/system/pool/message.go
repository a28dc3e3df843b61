// Package pool shares systems between machines through a NATS server.
//
// A worker offers each of its instances as a rig. A client broadcasts to the pool,
// leases the rigs that answer, and sends each its steps as numbered requests.
// NATS may lose a message, so the client repeats a request until it is answered,
// and a rig carries out each number once. When a rig stops answering, the client
// takes the word so far to another.
//
// There is no state in the server and no clock in a lease: a rig that is wanted
// while it is held asks its holder whether it is still running.
package pool

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"sfsm/internal/diag"
	"sfsm/internal/system"
	"sfsm/internal/system/line"
)

// A request has the lowest version that can carry it. So an older worker serves
// a client with no dialect, and refuses one whose dialect it would ignore.
const (
	firstVersion   = 1
	dialectVersion = 2
)

const (
	repeatAfter = 500 * time.Millisecond // a request that has no answer yet
	lostAfter   = 5 * time.Second        // without any sign of life, a rig or a holder is gone
)

// envelope is room for what a message holds besides its inputs or its part.
const envelope = 200

// A Name is a pool's place on the server. All of its subjects begin with "sfsm.NAME.".
type Name string

func (n Name) discover() string { return "sfsm." + string(n) + ".call" }

// newSubject returns a subject that nobody else has.
func (n Name) newSubject(kind string) string {
	return "sfsm." + string(n) + "." + kind + "." + rand.Text()
}

type action string

const (
	actionLease   action = "lease"
	actionStep    action = "step"
	actionSettle  action = "settle"
	actionRelease action = "release"
	actionMore    action = "more" // the next part of a long response
)

type request struct {
	Version int    `json:"version"`
	Action  action `json:"action"`
	Lease   string `json:"lease"`
	Number  int    `json:"number"` // counts from 1 within a lease

	Holder   string       `json:"holder,omitempty"`  // lease: a subject that answers while the client lives
	Protocol line.Options `json:"protocol,omitzero"` // lease: what the client's flags ask for
	Reset    bool         `json:"reset,omitempty"`   // step
	Inputs   []string     `json:"inputs,omitempty"`  // step
}

func (r *request) leastVersion() int {
	if r.Protocol.Dialect.String() != "" {
		return dialectVersion
	}
	return firstVersion
}

type status string

const (
	statusDone    status = "done"
	statusWorking status = "working"
	statusRefused status = "refused" // the lease is not, or no longer, the client's
)

type response struct {
	Status  status   `json:"status"`
	Number  int      `json:"number"`
	Worker  string   `json:"worker,omitempty"` // for messages
	Replies []string `json:"replies,omitempty"`
	Explain string   `json:"explain,omitempty"`
	Unsent  int64    `json:"unsent,omitempty"` // how many of the replies stand in for a dead system

	// A response that is longer than the server's max_payload goes in parts.
	Part []byte `json:"part,omitempty"`
	More bool   `json:"more,omitempty"`

	Error        string `json:"error,omitempty"`
	Inconclusive bool   `json:"inconclusive,omitempty"`
	OutOfStep    bool   `json:"out_of_step,omitempty"`
}

func (r *response) setError(err error) {
	r.Error, r.Inconclusive, r.OutOfStep = err.Error(), diag.IsInconclusive(err), errors.Is(err, system.ErrOutOfStep)
}

func (r *response) err() error {
	if r.Error == "" {
		return nil
	}
	err := remoteError{fmt.Sprintf("on the worker %s: %s", r.Worker, r.Error), r.OutOfStep}
	if r.Inconclusive {
		return diag.Inconclusive(err)
	}
	return err
}

type remoteError struct {
	text      string
	outOfStep bool
}

func (e remoteError) Error() string        { return e.text }
func (e remoteError) Is(target error) bool { return e.outOfStep && target == system.ErrOutOfStep }

func encode[T request | response | string](message T) []byte {
	data, _ := json.Marshal(message) // strings, numbers and flags cannot fail
	return data
}

// An inbox receives the answers to what is sent from it.
type inbox struct {
	conn         *nats.Conn
	subscription *nats.Subscription
	messages     chan *nats.Msg
}

func newInbox(conn *nats.Conn, pool Name, size int) (*inbox, error) {
	m := &inbox{conn: conn, messages: make(chan *nats.Msg, size)}
	var err error
	m.subscription, err = conn.ChanSubscribe(pool.newSubject("reply"), m.messages)
	return m, err
}

func (m *inbox) send(subject string, data []byte) error {
	return m.conn.PublishRequest(subject, m.subscription.Subject, data)
}

// next returns the next message, or nil if none comes within wait.
func (m *inbox) next(ctx context.Context, wait time.Duration) *nats.Msg {
	select {
	case message := <-m.messages:
		return message
	case <-time.After(wait):
	case <-ctx.Done():
	}
	return nil
}

func (m *inbox) close() { _ = m.subscription.Unsubscribe() }

// hasNoSubscriber reports whether message is the server's notice that a subject has no subscriber.
func hasNoSubscriber(message *nats.Msg) bool { return message.Header.Get("Status") == "503" }
