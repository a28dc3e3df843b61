package pool

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"os"

	"github.com/nats-io/nats.go"

	"sfsm/internal/diag"
	"sfsm/internal/system"
	"sfsm/internal/system/line"
)

// WorkerOptions say what a worker offers.
type WorkerOptions struct {
	Jobs int
	// Open starts one instance. A client has a say in the protocol and in nothing
	// else. Each lease gets a new instance, so that it meets the current program.
	Open   func(ctx context.Context, job int, asked line.Options) (system.System, error)
	Notify func(string)
	Ready  func() // called once clients can find the rigs
}

// Serve offers rigs to the pool until ctx ends or conn is closed for good.
func Serve(ctx context.Context, conn *nats.Conn, pool Name, options WorkerOptions) error {
	ctx, stop := context.WithCancel(ctx)
	var running diag.Group
	defer running.Wait()
	defer stop()
	closed := conn.StatusChanged(nats.CLOSED)
	host, _ := os.Hostname()
	for job := range options.Jobs {
		r := &rig{conn: conn, pool: pool, options: options, job: job, name: fmt.Sprintf("%s (process %d, job %d)", host, os.Getpid(), job)}
		if err := r.start(ctx, &running, stop); err != nil {
			return err
		}
	}
	if err := cmp.Or(conn.Flush(), conn.LastError()); err != nil {
		return fmt.Errorf("cannot join the pool %s: %w", pool, err)
	}
	options.Ready()
	select {
	case <-ctx.Done():
		return nil
	case <-closed:
		return diag.Inconclusive(fmt.Errorf("the NATS server closed the connection: %w", cmp.Or(conn.LastError(), nats.ErrConnectionClosed)))
	}
}

// A rig is one instance on offer. One goroutine reads its requests and owns its
// fields. Another carries out the task at hand, and has the instance meanwhile.
type rig struct {
	conn    *nats.Conn
	pool    Name
	options WorkerOptions
	job     int
	name    string

	lease, holder string
	protocol      line.Options
	task          *task // the lease's last request
	instance      system.System
	rest          []byte // of a response that goes in parts
}

// A task is a request that is being carried out, or has been.
type task struct {
	number   int
	cancel   context.CancelFunc
	done     chan struct{}
	response []byte // once done
}

func (r *rig) start(ctx context.Context, running *diag.Group, stopAll func()) error {
	// A command that cannot start is this worker's mistake, and better found now.
	trial, err := r.options.Open(ctx, r.job, line.Options{})
	if err != nil {
		return err
	}
	_ = trial.Close()
	subject, requests := r.pool.newSubject("rig"), make(chan *nats.Msg, 256)
	own, err := r.conn.ChanSubscribe(subject, requests)
	if err != nil {
		return err
	}
	discovery, err := r.conn.Subscribe(r.pool.discover(), func(m *nats.Msg) { _ = m.Respond([]byte(subject)) })
	if err != nil {
		return err
	}
	running.Go(func() {
		defer stopAll() // so that Serve hears of a panic
		defer r.endLease()
		defer own.Unsubscribe()
		defer discovery.Unsubscribe()
		for {
			select {
			case message := <-requests:
				r.handle(ctx, message)
			case <-ctx.Done():
				return
			}
		}
	})
	return nil
}

func (r *rig) handle(ctx context.Context, message *nats.Msg) {
	var req request
	err := json.Unmarshal(message.Data, &req)
	answer := response{Status: statusDone, Number: req.Number, Worker: r.name}
	switch {
	case err != nil || req.Version < firstVersion || req.Version > dialectVersion || req.Lease == "":
		answer.Error = fmt.Sprintf("it speaks version %d of the pool's protocol; run the same release of sfsm at both ends", dialectVersion)
	case req.Action == actionLease:
		answer.Status = r.grant(ctx, req)
	case req.Lease != r.lease:
		answer.Status = statusRefused
	case r.task == nil || req.Number > r.task.number:
		r.begin(ctx, req, message)
		return
	case req.Number < r.task.number:
		return
	default:
		select {
		case <-r.task.done:
			_ = message.Respond(r.task.response)
			return
		default:
			answer.Status = statusWorking
		}
	}
	_ = message.Respond(encode(answer))
}

// grant gives the rig to the client of req, unless another holds it and lives.
func (r *rig) grant(ctx context.Context, req request) status {
	if req.Lease == r.lease {
		return statusDone
	}
	if r.lease != "" && r.holder != req.Holder && r.holderResponds(ctx) {
		return statusRefused
	}
	r.endLease()
	r.lease, r.holder, r.protocol = req.Lease, req.Holder, req.Protocol
	return statusDone
}

func (r *rig) holderResponds(ctx context.Context) bool {
	inbox, err := newInbox(r.conn, r.pool, 1)
	if err != nil {
		return true
	}
	defer inbox.close()
	_ = inbox.send(r.holder, nil)
	message := inbox.next(ctx, lostAfter/2)
	return message != nil && !hasNoSubscriber(message)
}

func (r *rig) endLease() {
	r.stopTask()
	if r.instance != nil {
		_ = r.instance.Close()
	}
	r.lease, r.task, r.instance = "", nil, nil
}

func (r *rig) stopTask() {
	if r.task != nil {
		r.task.cancel()
		<-r.task.done
	}
}

// begin starts on a request. If the last is unfinished, its client gave up on it.
func (r *rig) begin(ctx context.Context, req request, message *nats.Msg) {
	r.stopTask()
	ctx, cancel := context.WithCancel(ctx)
	t := &task{number: req.Number, cancel: cancel, done: make(chan struct{})}
	r.task = t
	go func() {
		defer close(t.done)
		t.response = r.respond(ctx, req)
		_ = message.Respond(t.response)
	}()
}

// respond carries out req and returns its response, or as much of that as fits a message.
func (r *rig) respond(ctx context.Context, req request) []byte {
	limit := int(r.conn.MaxPayload())
	if req.Action != actionMore {
		answer := response{Status: statusDone, Number: req.Number, Worker: r.name}
		err := diag.Catch(func() error { return r.carryOut(ctx, req, &answer) })
		if ctx.Err() != nil {
			answer.Status = statusRefused // this worker is leaving, which is no fault of the system
		} else if err != nil {
			answer.setError(err)
			r.options.Notify(fmt.Sprintf("job %d: %v", r.job, err))
		}
		r.rest = encode(answer)
		if len(r.rest) <= limit {
			return r.rest
		}
	}
	size := min(len(r.rest), max(1, base64.StdEncoding.DecodedLen(limit-envelope)))
	part := response{Status: statusDone, Number: req.Number, Part: r.rest[:size], More: size < len(r.rest),
		Error: "the replies exceed max_payload; use a newer sfsm", Inconclusive: true} // for a client that knows no parts
	r.rest = r.rest[size:]
	return encode(part)
}

func (r *rig) carryOut(ctx context.Context, req request, answer *response) (err error) {
	switch {
	case req.Action == actionStep:
		err = r.step(ctx, req, answer)
	case req.Action == actionSettle && r.instance != nil:
		err = system.Settle(ctx, r.instance)
		answer.Explain = system.Explain(r.instance)
	case req.Action == actionRelease && r.instance != nil:
		err, r.instance = r.instance.Close(), nil
	}
	return err
}

func (r *rig) step(ctx context.Context, req request, answer *response) (err error) {
	if r.instance == nil {
		r.instance, err = r.options.Open(ctx, r.job, r.protocol)
		err = diag.Inconclusive(err)
	}
	if err == nil && req.Reset {
		err = r.instance.Reset(ctx)
	}
	if err != nil {
		return err
	}
	unsent := system.CountUnsent(r.instance)
	answer.Replies, err = r.instance.Step(ctx, req.Inputs, nil)
	answer.Unsent = unsent()
	return err
}
