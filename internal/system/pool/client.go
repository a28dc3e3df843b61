package pool

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"sfsm/internal/diag"
	"sfsm/internal/system"
	"sfsm/internal/system/line"
)

const (
	discoverEvery = 250 * time.Millisecond // while there are fewer rigs than instances
	// An instance does not say when its word is over. If it has been idle this
	// long and another is waiting, its rig is taken, at the price of a replay.
	idleAfter = 20 * time.Millisecond
	mostRigs  = 1024
)

// ClientOptions say how to use a pool.
type ClientOptions struct {
	Jobs     int // 0: as many as there are free rigs
	Protocol line.Options
	MaxWait  time.Duration // how long to wait while there is no rig at all; thrice that in mid-run
	Same     func(a, b string) bool
	Notify   func(string)
}

// A client shares the rigs that it holds among its instances, so that a run
// goes on with any number of them above none.
type client struct {
	conn    *nats.Conn
	pool    Name
	options ClientOptions
	holder  string

	stopLeasing func()
	open        atomic.Int64 // instances not yet closed

	mutex     sync.Mutex
	leases    []*lease
	waiting   []*instance // for a rig, first come first served
	noneSince time.Time   // when the last rig was lost
}

// Open leases rigs and returns instances that run on them. Closing the last closes conn.
func Open(ctx context.Context, conn *nats.Conn, pool Name, options ClientOptions) ([]system.System, error) {
	c := &client{conn: conn, pool: pool, options: options, holder: pool.newSubject("client")}
	if err := c.firstRigs(ctx); err != nil {
		conn.Close()
		return nil, err
	}
	instances := make([]system.System, cmp.Or(options.Jobs, len(c.leases)))
	c.open.Store(int64(len(instances)))
	for i := range instances {
		instances[i] = &instance{client: c, wake: make(chan struct{}, 1)}
	}
	background, cancel := context.WithCancel(context.Background())
	var leasing diag.Group
	leasing.Go(func() { c.keepLeasing(background, len(instances)) })
	c.stopLeasing = func() { cancel(); leasing.Wait() }
	return instances, nil
}

func (c *client) firstRigs(ctx context.Context) error {
	if _, err := c.conn.Subscribe(c.holder, func(m *nats.Msg) { _ = m.Respond(nil) }); err != nil {
		return err
	}
	for start, told := time.Now(), false; ; time.Sleep(discoverEvery / 5) {
		offered, err := c.leaseFree(ctx, cmp.Or(c.options.Jobs, mostRigs))
		switch waited := time.Since(start); {
		case len(c.leases) > 0:
			return nil
		case err != nil || ctx.Err() != nil:
			return cmp.Or(err, ctx.Err())
		case errors.Is(c.conn.LastError(), nats.ErrPermissionViolation):
			return fmt.Errorf("the NATS server does not let this user publish and subscribe to sfsm.%s.>", c.pool)
		case waited > c.options.MaxWait && offered > 0:
			return diag.Inconclusive(fmt.Errorf("every worker of the pool %s is held by another run", c.pool))
		case waited > c.options.MaxWait:
			return diag.Inconclusive(fmt.Errorf("no worker joined the pool %s within %v\n  Start one beside each rig: sfsm worker nats://HOST/%[1]s -- COMMAND", c.pool, c.options.MaxWait))
		case waited > time.Second && !told:
			c.options.Notify(fmt.Sprintf("waiting for a free worker in the pool %s", c.pool))
			told = true
		}
	}
}

func (c *client) keepLeasing(ctx context.Context, wanted int) {
	for ticks := time.Tick(discoverEvery); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		if c.held() < wanted && c.conn.IsConnected() {
			_, _ = c.leaseFree(ctx, wanted) // a worker that is no use is no reason to stop
		}
	}
}

func (c *client) held() int {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return len(c.leases)
}

// leaseFree leases free rigs until it holds wanted. It returns how many were found.
func (c *client) leaseFree(ctx context.Context, wanted int) (offered int, err error) {
	rigs := c.discover(ctx)
	for offered = len(rigs); len(rigs) > 0 && c.held() < wanted; {
		tried := rigs[:min(len(rigs), wanted-c.held())]
		rigs = rigs[len(tried):]
		errs := make([]error, len(tried))
		var group diag.Group
		for i, rig := range tried {
			group.Go(func() { errs[i] = c.lease(ctx, rig) })
		}
		group.Wait()
		err = cmp.Or(err, cmp.Or(errs...))
	}
	return offered, err
}

// discover returns the rigs of the pool that c does not hold.
func (c *client) discover(ctx context.Context) (rigs []string) {
	inbox, err := newInbox(c.conn, c.pool, mostRigs)
	if err != nil || inbox.send(c.pool.discover(), nil) != nil {
		return nil
	}
	defer inbox.close()
	// Nobody knows how many will answer, so listen a while longer than the first took.
	for start, wait := time.Now(), time.Second; ; {
		message := inbox.next(ctx, wait)
		if message == nil || hasNoSubscriber(message) {
			break
		}
		rigs = append(rigs, string(message.Data))
		if len(rigs) == 1 {
			wait = 50*time.Millisecond + 2*time.Since(start)
		}
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return slices.DeleteFunc(rigs, func(rig string) bool {
		return slices.ContainsFunc(c.leases, func(l *lease) bool { return l.rig == rig })
	})
}

func (c *client) lease(ctx context.Context, rig string) error {
	inbox, err := newInbox(c.conn, c.pool, 64)
	if err != nil {
		return err
	}
	l := &lease{inbox: inbox, rig: rig, id: rand.Text()}
	answer, err := l.ask(ctx, request{Action: actionLease, Holder: c.holder, Protocol: c.options.Protocol})
	if err != nil || answer.Error != "" {
		inbox.close()
		if err != nil {
			return nil // it is taken or gone, and others may do
		}
		return answer.err()
	}
	l.worker = answer.Worker
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.leases = append(c.leases, l)
	c.wakeNext()
	return nil
}

// acquire returns a rig for s alone, and whether it is where s left it.
func (c *client) acquire(ctx context.Context, s *instance) (l *lease, inPlace bool, err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if l := c.ownedBy(s); l != nil {
		l.busy = true
		return l, true, nil
	}
	c.waiting = append(c.waiting, s)
	defer func() {
		c.waiting = slices.DeleteFunc(c.waiting, func(other *instance) bool { return other == s })
		c.wakeNext()
	}()
	for {
		if l := c.available(s); l != nil && c.waiting[0] == s {
			l.owner, l.busy = s, true
			return l, false, nil
		}
		if err := cmp.Or(ctx.Err(), c.checkMaxWait()); err != nil {
			return nil, false, err
		}
		c.mutex.Unlock()
		select {
		case <-s.wake:
		case <-time.After(idleAfter):
		}
		c.mutex.Lock()
	}
}

func (c *client) ownedBy(s *instance) *lease {
	if s.last != nil && s.last.owner == s {
		return s.last
	}
	return nil
}

// available returns a rig that s may take: its last, a free one, or one that is idle.
func (c *client) available(s *instance) (choice *lease) {
	for _, l := range c.leases {
		switch {
		case l.busy:
		case l.owner == nil && l == s.last:
			return l
		case l.owner == nil, choice == nil && time.Since(l.lastUsed) > idleAfter:
			choice = l
		}
	}
	return choice
}

func (c *client) checkMaxWait() error {
	maxWait := 3 * c.options.MaxWait
	if len(c.leases) > 0 || time.Since(c.noneSince) < maxWait {
		return nil
	}
	if !c.conn.IsConnected() {
		return diag.Inconclusive(fmt.Errorf("the connection to the NATS server was lost, and did not come back within %v", maxWait))
	}
	return diag.Inconclusive(fmt.Errorf("every worker has left the pool %s, and none came within %v", c.pool, maxWait))
}

func (c *client) wakeNext() {
	if len(c.waiting) > 0 {
		select {
		case c.waiting[0].wake <- struct{}{}:
		default:
		}
	}
}

// finish ends the use of a rig that was acquired, with the outcome err.
func (c *client) finish(l *lease, err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	l.busy, l.lastUsed = false, time.Now()
	if errors.Is(err, errLost) {
		l.owner = nil
		l.inbox.close()
		c.leases, c.noneSince = slices.DeleteFunc(c.leases, func(other *lease) bool { return other == l }), time.Now()
		c.options.Notify(fmt.Sprintf("lost the worker %s; its work goes to the others", l.worker))
	}
}

// disown frees the rig of s for others.
func (c *client) disown(s *instance) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if l := c.ownedBy(s); l != nil {
		l.owner = nil
		c.wakeNext()
	}
}

// closeOne closes an instance. The last releases the rigs, and collects their last errors.
func (c *client) closeOne() error {
	stillOpen := c.open.Add(-1)
	if stillOpen > 0 {
		return nil
	}
	c.stopLeasing()
	defer c.conn.Close()
	ctx, cancel := context.WithTimeout(context.Background(), lostAfter)
	defer cancel()
	errs := make([]error, len(c.leases))
	var group diag.Group
	for i, l := range c.leases {
		group.Go(func() {
			if !c.conn.IsConnected() {
				return
			}
			if answer, err := l.ask(ctx, request{Action: actionRelease}); err == nil {
				errs[i] = answer.err()
			}
		})
	}
	group.Wait()
	return cmp.Or(errs...)
}
