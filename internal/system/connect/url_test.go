package connect_test

import (
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"sfsm/internal/system"
	"sfsm/internal/system/connect"
	"sfsm/internal/system/systemtest"
	"sfsm/internal/testenv"
)

// closedPort returns an address on loopback that was ours a moment ago.
func closedPort(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

func TestBadURLs(t *testing.T) {
	t.Parallel()
	closed := closedPort(t)
	for url, phrase := range map[string]string{
		closed:                                        "not the URL of a system",
		"udp://me:s3cret@" + closed:                   "not the URL of a system",
		"tcp://127.0.0.1":                             "tcp://HOST:PORT",
		"tcp://me:s3cret@" + closed:                   "tcp://HOST:PORT",
		"tcp://" + closed:                             "cannot connect to " + closed,
		"http://me:s3cret@" + closed:                  "cannot connect to " + closed,
		"http://me:s3cret%zz@" + closed:               "not the URL of a system",
		"http://me:s3/cret@" + closed:                 "not the URL of a system",
		"nats://s3cret@" + closed + "/lab":            "nats-server",
		"nats://me:s3cret@" + closed:                  "nats://HOST/POOL",
		"nats://me:s3cret@" + closed + "/a.*":         "nats://HOST/POOL",
		"nats://" + closed + "/lab?password=s3cret":   `no parameter "password"`,
		"nats://me:cret,s3cret@" + closed + "/lab":    "nothing listens",
		"nats://me:s3@cret/x?cret@" + closed + "/lab": "nats://HOST/POOL",
		"nats://cret/x#s3@" + closed + "/lab":         "nats://HOST/POOL",
		"nats://me:cret&pass=cret@" + closed:          "nats://HOST/POOL",
		"https://" + closed + "?ca=absent":            "cannot read ca=absent",
		"https://" + closed + "?ca=url.go":            "no certificate",
		"nats://" + closed + "/lab?creds=absent":      "cannot read creds=absent",
		"serial://dev/absent":                         "three slashes",
		"serial://" + t.TempDir() + "/absent":         "cannot open",
		"serial:///absent?baud=fast":                  "baud=fast",
		"serial:///absent?format=9X1":                 "8N1",
		"serial:///absent?baudrate=9600":              "it takes baud",
	} {
		t.Run(phrase, func(t *testing.T) {
			t.Parallel()
			_, err := connect.Open(t.Context(), connect.Options{URL: url, Timeout: short})
			expectError(t, err, false, phrase)
			if strings.Contains(err.Error(), "cret") {
				t.Errorf("the password is in: %v", err)
			}
		})
	}
}

func TestRedact(t *testing.T) {
	for address, want := range map[string]string{
		"tcp://rig:7000":                    "tcp://rig:7000",
		"nats://me:p@ss/w@rig/lab?ca=a.pem": "nats://me:xxxxx@rig/lab?ca=a.pem",
		"nats://token@rig/lab":              "nats://xxxxx@rig/lab",
		"http://rig/step?id=1&api_key=abc":  "http://rig/step?id=1&api_key=xxxxx",
		"model:a@b.sfsm":                    "model:a@b.sfsm",
	} {
		if got := connect.Redact(address); got != want {
			t.Errorf("%s became %s; want %s", address, got, want)
		}
	}
}

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func TestEachJobKnowsItsNumber(t *testing.T) {
	url := serve(t, func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.URL.Path[1:], r.URL.Path[1:]) })
	for _, o := range []connect.Options{
		{URL: url + "/{job}"},
		{Command: []string{testenv.Tool(t, "sh"), "-c", `while read -r line; do echo "${SFSM_JOB}{job}"; done`}},
	} {
		o.Jobs = 3
		instances, err := connect.Open(t.Context(), o)
		if err != nil {
			t.Fatal(err)
		}
		for job, s := range instances {
			expect(t, s, "which", fmt.Sprintf("%d%[1]d", job))
		}
		system.CloseAll(instances)
	}
	_, err := connect.Open(t.Context(), connect.Options{URL: url, Jobs: 2})
	expectError(t, err, false, "{job}")
}

func TestHTTP(t *testing.T) {
	var strayed atomic.Bool
	elsewhere := serve(t, func(http.ResponseWriter, *http.Request) { strayed.Store(true) })
	url := serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch line, _ := io.ReadAll(r.Body); {
		case r.URL.Path == "/":
			http.Redirect(w, r, "http://"+r.Host+"/step", http.StatusTemporaryRedirect)
		case string(line) == "away":
			http.Redirect(w, r, elsewhere, http.StatusTemporaryRedirect)
		case string(line) == "fail":
			http.Error(w, "out of order", http.StatusInternalServerError)
		case string(line) == "json":
			fmt.Fprint(w, "{\n  \"y\": 1\n}\n")
		case string(line) == "who":
			user, password, _ := r.BasicAuth()
			fmt.Fprint(w, user+password)
		}
	})
	s := open(t, connect.Options{URL: strings.Replace(url, "://", "://me:pw@", 1)})
	expect(t, s, "json who", `{"y":1} mepw`)
	_, err := system.Run(t.Context(), s, []string{"fail"})
	expectError(t, err, true, "500", "out of order")
	_, err = system.Run(t.Context(), s, []string{"away"})
	if expectError(t, err, true, "not followed"); strayed.Load() {
		t.Error("the redirect to another server was followed")
	}

	s = open(t, connect.Options{URL: strings.Replace(systemtest.TCP(t), "tcp", "http", 1)})
	_, err = system.Run(t.Context(), s, []string{"inc"})
	expectError(t, err, true, "does not speak http", "tcp://")
}

// authorityOf returns a file with the certificate of server, which is made out to 127.0.0.1.
func authorityOf(t *testing.T, server *httptest.Server) string {
	path := filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestHTTPSWithAnAuthorityOfOnesOwn(t *testing.T) {
	t.Parallel()
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.URL.RawQuery) }))
	t.Cleanup(server.Close)
	expect(t, open(t, connect.Options{URL: server.URL + "?z=%41&ca=" + authorityOf(t, server) + "&a"}), "query", "z=%41&a")
	_, err := system.Run(t.Context(), open(t, connect.Options{URL: server.URL}), []string{"query"})
	expectError(t, err, false, "cannot trust", "?ca=FILE")
}
