package connect_test

import (
	"context"
	"crypto/tls"
	"errors"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"sfsm/internal/system"
	"sfsm/internal/system/connect"
	"sfsm/internal/system/pool/pooltest"
	"sfsm/internal/system/systemtest"
)

// startWorker returns once the worker serves, with a function that stops it.
func startWorker(t *testing.T, poolURL string, o connect.Options) (stop func()) {
	t.Helper()
	if o.Command == nil {
		o.Command = systemtest.Command()
	}
	ready, ended := make(chan struct{}), make(chan error, 1)
	o.Notify = func(notice string) {
		if strings.HasPrefix(notice, "serving") {
			close(ready)
		}
	}
	ctx, cancel := context.WithCancel(context.Background())
	go func() { ended <- connect.Serve(ctx, poolURL, o) }()
	select {
	case <-ready:
	case err := <-ended:
		t.Fatal(err)
	}
	stop = sync.OnceFunc(func() {
		cancel()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(stop)
	return stop
}

func expectNext(t *testing.T, s system.System, input, want string) {
	t.Helper()
	if got, err := s.Step(t.Context(), []string{input}, nil); err != nil || !slices.Equal(got, []string{want}) {
		t.Fatalf("%s: got %q, %v; want %s", input, got, err, want)
	}
}

func TestAPoolHasAnInstanceForEachRig(t *testing.T) {
	t.Parallel()
	url := pooltest.Start(t, nil).URL()
	startWorker(t, url, connect.Options{Jobs: 2})
	startWorker(t, url, connect.Options{})
	instances, err := connect.Open(t.Context(), connect.Options{URL: url})
	if err != nil || len(instances) != 3 {
		t.Fatalf("got %d instances, %v", len(instances), err)
	}
	for _, s := range instances {
		expect(t, s, strings.Repeat("inc inc inc ", 500)+"inc", strings.Repeat("1 2 0 ", 500)+"1")
	}
	for _, s := range instances {
		expectNext(t, s, "inc", "2")
	}

	_, err = connect.Open(t.Context(), connect.Options{URL: url, Timeout: short})
	expectError(t, err, true, "held by another run")
	if err := system.CloseAll(instances); err != nil {
		t.Error(err)
	}
	expect(t, open(t, connect.Options{URL: url}), "inc", "1")
}

func TestMoreInstancesThanRigs(t *testing.T) {
	t.Parallel()
	url := pooltest.Start(t, nil).URL()
	startWorker(t, url, connect.Options{Jobs: 2})
	instances, err := connect.Open(t.Context(), connect.Options{URL: url, Jobs: 5})
	if err != nil {
		t.Fatal(err)
	}
	defer system.CloseAll(instances)
	var group sync.WaitGroup
	for _, s := range instances {
		group.Go(func() {
			for word := range 30 {
				s.Reset(t.Context())
				for step := 1; step < 6; step++ {
					if got, err := s.Step(t.Context(), []string{"inc"}, nil); err != nil || got[0] != strconv.Itoa(step%3) {
						t.Errorf("step %d: got %q, %v", step, got, err)
						return
					}
					if word%10 == 0 && step == 2 {
						time.Sleep(50 * time.Millisecond) // long enough to lose the rig to another instance
					}
				}
			}
		})
	}
	group.Wait()
}

func TestAWordOutlivesWorkersAndTheServer(t *testing.T) {
	t.Parallel()
	nats := pooltest.Start(t, nil)
	stopFirst := startWorker(t, nats.URL(), connect.Options{})
	s := open(t, connect.Options{URL: nats.URL()})
	expect(t, s, "inc", "1")

	stopFirst()
	stopSecond := startWorker(t, nats.URL(), connect.Options{})
	expectNext(t, s, "inc", "2")

	nats.Restart()
	expectNext(t, s, "inc", "0")

	// Now while a request is being carried out. No step may be done twice.
	for _, upset := range []func(){nats.Restart, func() { startWorker(t, nats.URL(), connect.Options{}); stopSecond() }} {
		var group sync.WaitGroup
		group.Go(func() {
			got, err := system.Run(t.Context(), s, strings.Fields("inc late late inc"))
			if err != nil || !slices.Equal(got, strings.Fields("1 overdue overdue 2")) {
				t.Errorf("got %q, %v", got, err)
			}
		})
		time.Sleep(systemtest.Lateness / 2)
		upset()
		group.Wait()
	}
}

func TestARepeatedRequestIsCarriedOutOnce(t *testing.T) {
	t.Parallel()
	url := pooltest.Start(t, nil).URL()
	startWorker(t, url, connect.Options{})
	s := open(t, connect.Options{URL: url})
	expect(t, s, "get", "0")
	got, err := s.Step(t.Context(), strings.Fields("inc late late late get"), nil) // slow enough to be repeated
	if err != nil || got[4] != "1" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestAReplayThatDiffersIsAConflict(t *testing.T) {
	t.Parallel()
	url := pooltest.Start(t, nil).URL()
	stop := startWorker(t, url, connect.Options{})
	s := open(t, connect.Options{URL: url})
	expect(t, s, "inc init", "1 1")
	stop()
	startWorker(t, url, connect.Options{Command: systemtest.Command("init")})
	_, err := s.Step(t.Context(), []string{"get"}, nil)
	if conflict, ok := errors.AsType[*system.Conflict](err); !ok || !slices.Equal(conflict.Later, []string{"1", "ok"}) {
		t.Errorf("got %v", err)
	}
}

func TestFaultsBehindAWorker(t *testing.T) {
	t.Parallel()
	url := pooltest.Start(t, nil).URL()
	stop := startWorker(t, url, connect.Options{})
	s := open(t, connect.Options{URL: url, Timeout: 2 * short})
	for _, c := range [][2]string{
		{"die", "exit status 7"}, {"hang", "no reply within 600ms"}, {"garbage", "not UTF-8"}, {"half", "half a line"},
		{"endless", "1 MiB"}, {"flood", "alarm"}, {"log", "debug: here"},
	} {
		_, err := system.Run(t.Context(), s, []string{"inc", c[0]})
		expectError(t, err, true, "on the worker", c[1])
		if errors.Is(err, system.ErrOutOfStep) != (c[0] == "log") {
			t.Errorf("%s: the kind of error changed on the way", c[0])
		}
	}
	expect(t, s, "inc", "1")
	if explained := system.Explain(s); !strings.Contains(explained, "> inc") {
		t.Errorf("Explain gave %q", explained)
	}
	s.Close()

	s = open(t, connect.Options{URL: url, Timeout: short, OnDeath: new("crash")})
	unsent := system.CountUnsent(s)
	expect(t, s, "inc die inc inc", "1 crash crash crash")
	if got := unsent(); got != 2 {
		t.Errorf("%d steps count as unsent", got)
	}
	stop()
	_, err := system.Run(t.Context(), s, []string{"inc"})
	expectError(t, err, true, "every worker has left")
}

func TestAnEmptyPool(t *testing.T) {
	t.Parallel()
	url := pooltest.Start(t, nil).URL()
	err := connect.Serve(t.Context(), url, connect.Options{Command: []string{"./absent"}})
	expectError(t, err, false, "cannot start ./absent")
	_, err = connect.Open(t.Context(), connect.Options{URL: url, Timeout: short})
	expectError(t, err, true, "no worker joined", "sfsm worker")
}

func TestCredentialsAndTLS(t *testing.T) {
	t.Parallel()
	issuer := httptest.NewTLSServer(nil) // for its certificate
	issuer.Close()
	authority := authorityOf(t, issuer)
	onlyThePool := &server.SubjectPermission{Allow: []string{"sfsm.lab.>"}}
	address := pooltest.Start(t, &server.Options{
		Users:     []*server.User{{Username: "rig", Password: "a,s3cret/", Permissions: &server.Permissions{Publish: onlyThePool, Subscribe: onlyThePool}}},
		TLSConfig: &tls.Config{Certificates: issuer.TLS.Certificates}, TLSTimeout: 10,
	}).Address()

	url := "nats://rig:a,s3cret%2F@" + address + "/lab?ca=" + authority
	startWorker(t, url, connect.Options{})
	expect(t, open(t, connect.Options{URL: url}), "inc", "1")

	for _, c := range [][3]string{{"%2F", "", "USER:PASSWORD"}, {"?ca=" + authority, "", "?ca=FILE"}, {"/lab", "/other", "sfsm.other.>"}} {
		_, err := connect.Open(t.Context(), connect.Options{URL: strings.Replace(url, c[0], c[1], 1)})
		expectError(t, err, false, c[2])
		if strings.Contains(err.Error(), "s3cret") {
			t.Errorf("the password is in: %v", err)
		}
	}
}

func TestLongWordsAndRepliesFitASmallMaxPayload(t *testing.T) {
	t.Parallel()
	url := strings.Replace(pooltest.Start(t, &server.Options{MaxPayload: 512, Authorization: "to,ken"}).URL(), "://", "://to,ken@", 1)
	long := strings.Repeat("<", 700) // JSON takes six bytes for each
	startWorker(t, url, connect.Options{Simulate: func() (system.System, error) {
		return &systemtest.Func{Reply: func(word []string) string { return long + strconv.Itoa(len(word)) }}, nil
	}})
	var want []string
	for step := range 50 {
		want = append(want, long+strconv.Itoa(step+1))
	}
	expect(t, open(t, connect.Options{URL: url}), strings.Repeat("<<<<< ", len(want)), strings.Join(want, " "))
}

func TestAPanicInAWorkerReachesTheRunAsABugOfOurs(t *testing.T) {
	t.Parallel()
	url := pooltest.Start(t, nil).URL()
	startWorker(t, url, connect.Options{Simulate: func() (system.System, error) {
		return &systemtest.Func{Reply: func([]string) string { panic("a slip") }}, nil
	}})
	_, err := system.Run(t.Context(), open(t, connect.Options{URL: url}), []string{"inc"})
	expectError(t, err, true, "a slip", "a bug in sfsm")
}
