package connect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"sfsm/internal/system"
	"sfsm/internal/system/line"
	"sfsm/internal/system/pool"
)

func isPool(address string) bool { return strings.HasPrefix(strings.ToLower(address), "nats://") }

func openPool(ctx context.Context, o Options) ([]system.System, error) {
	maxWait := max(cmp.Or(o.Timeout, line.DefaultTimeout), 2*time.Second)
	conn, name, err := dialPool(ctx, o.URL, o.Notify)
	if err != nil {
		return nil, err
	}
	return pool.Open(ctx, conn, name, pool.ClientOptions{Jobs: o.Jobs, Protocol: o.protocol(), MaxWait: maxWait, Same: o.Same, Notify: o.Notify})
}

// Serve offers the instances that o opens to the pool at poolURL, until ctx
// ends, and then returns nil. A client's options for the protocol override o's.
func Serve(ctx context.Context, poolURL string, o Options) error {
	if err := o.check(); err != nil {
		return err
	}
	if isPool(o.URL) {
		return errors.New("a worker serves a system of its own, not another pool")
	}
	o.Notify = oneAtATime(o.Notify)
	conn, name, err := dialPool(ctx, poolURL, o.Notify)
	if err != nil {
		return err
	}
	defer conn.Close()
	jobs := max(o.Jobs, 1)
	return pool.Serve(ctx, conn, name, pool.WorkerOptions{
		Jobs: jobs, Notify: o.Notify,
		Open: func(ctx context.Context, job int, asked line.Options) (system.System, error) {
			return o.open(ctx, job, overridden(o.protocol(), asked))
		},
		Ready: func() {
			if o.OnServing != nil {
				o.OnServing()
			}
			o.Notify(fmt.Sprintf("serving %s with --jobs %d", Redact(poolURL), jobs))
		},
	})
}

// overridden returns a worker's protocol, changed by whatever a client asked for.
func overridden(own, asked line.Options) line.Options {
	if asked.ResetWord != "" || len(asked.ResetLines) > 0 {
		own.ResetWord, own.ResetLines = asked.ResetWord, asked.ResetLines
	}
	own.Timeout, own.EOL, own.JSON = cmp.Or(asked.Timeout, own.Timeout), cmp.Or(asked.EOL, own.EOL), asked.JSON
	own.ReplyEnd, own.ReplyMatch = cmp.Or(asked.ReplyEnd, own.ReplyEnd), cmp.Or(asked.ReplyMatch, own.ReplyMatch)
	own.Greeting, own.HTTPStatus = own.Greeting || asked.Greeting, own.HTTPStatus || asked.HTTPStatus
	own.OnSilence, own.OnDeath = cmp.Or(asked.OnSilence, own.OnSilence), cmp.Or(asked.OnDeath, own.OnDeath)
	own.Lockstep = own.Lockstep || asked.Lockstep
	if asked.ResetSilent || asked.ResetRestart {
		own.ResetSilent, own.ResetRestart = asked.ResetSilent, asked.ResetRestart
	}
	return own
}

func dialPool(ctx context.Context, address string, notify func(string)) (*nats.Conn, pool.Name, error) {
	u, err := parseURL(address)
	if err != nil || !isPool(address) || u.Host == "" || !isPoolName(strings.Trim(u.Path, "/")) || hasCutPassword(u) {
		return nil, "", fmt.Errorf("%s is not of the form nats://HOST/POOL\n  POOL is a name of your choice, made of letters, digits, - and _. In a password, write / ? and # as %%2F, %%3F and %%23", Redact(address))
	}
	options, err := natsSecurity(u)
	if err != nil {
		return nil, "", err
	}
	options = append(options, nats.Name("sfsm"), nats.NoCallbacksAfterClientClose(),
		nats.MaxReconnects(-1), nats.ReconnectWait(100*time.Millisecond), nats.PingInterval(5*time.Second),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { notify(err.Error()) }),
		nats.DisconnectErrHandler(func(*nats.Conn, error) { notify("lost the NATS server; trying to reconnect") }),
		nats.ReconnectHandler(func(*nats.Conn) { notify("reconnected to the NATS server") }))
	conn, err := withRetries(time.Second, func(context.Context) (*nats.Conn, error) { return nats.Connect("nats://"+u.Host, options...) })(ctx)
	if err != nil {
		return nil, "", cannotJoin(u, err)
	}
	return conn, pool.Name(strings.Trim(u.Path, "/")), nil
}

// hasCutPassword reports whether u has an @ after its host, other than in a file's name. What
// was parsed as host or parameter is then part of a password, and no message may quote it.
func hasCutPassword(u *url.URL) bool {
	for parameter := range strings.SplitSeq(u.RawQuery, "&") {
		name, _, _ := strings.Cut(parameter, "=")
		if strings.Contains(parameter, "@") && !slices.Contains(fileParameters, name) {
			return true
		}
	}
	return strings.Contains(u.Fragment, "@")
}

var fileParameters = []string{"creds", "ca", "cert", "key"}

func isPoolName(name string) bool {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_"
	return name != "" && strings.Trim(name, allowed) == ""
}

// natsSecurity reads the parameters for credentials and TLS.
func natsSecurity(u *url.URL) (options []nats.Option, err error) {
	values, err := parameters(u, "creds", "tls", "ca", "cert", "key")
	if err != nil {
		return nil, err
	}
	for _, name := range fileParameters {
		if _, err := os.Stat(values.Get(name)); values.Has(name) && err != nil {
			return nil, fmt.Errorf("cannot read %s=%s: %w", name, values.Get(name), cause(err))
		}
	}
	if values.Has("tls") && values.Get("tls") != "true" {
		return nil, errors.New("write tls=true, or leave it out")
	}
	if values.Has("cert") != values.Has("key") {
		return nil, errors.New("a client certificate needs both cert=FILE and key=FILE")
	}
	// The client would split a URL at its commas and quote the pieces, so it gets no credentials that way.
	if password, ok := u.User.Password(); ok {
		options = append(options, nats.UserInfo(u.User.Username(), password))
	} else if u.User != nil {
		options = append(options, nats.Token(u.User.Username()))
	}
	add := func(name string, option nats.Option) {
		if values.Has(name) {
			options = append(options, option)
		}
	}
	add("creds", nats.UserCredentials(values.Get("creds")))
	add("tls", nats.Secure())
	add("ca", nats.RootCAs(values.Get("ca")))
	add("cert", nats.ClientCert(values.Get("cert"), values.Get("key")))
	return options, nil
}

func cannotJoin(u *url.URL, err error) error {
	reason, hint := strings.TrimPrefix(err.Error(), "nats: "), ""
	switch {
	case errors.Is(err, nats.ErrNoServers):
		reason, hint = "nothing listens there", "\n  Start it with: nats-server"
	case errors.Is(err, nats.ErrAuthorization):
		hint = "\n  Give nats://USER:PASSWORD@HOST/POOL, nats://TOKEN@HOST/POOL or ?creds=FILE"
	case strings.Contains(reason, "x509"):
		hint = "\n  To trust your own authority, add ?ca=FILE"
	}
	return fmt.Errorf("cannot connect to the NATS server at %s: %s%s", u.Host, reason, hint)
}
