package connect_test

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"sfsm/internal/system"
	"sfsm/internal/system/connect"
	"sfsm/internal/system/line"
	"sfsm/internal/system/pool/pooltest"
)

// textServer greets, and counts the lines "add" since the last "clear". It ignores a line that lacks its CR.
func textServer(t *testing.T, greeting string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	serve := func(conn net.Conn) {
		defer conn.Close()
		io.WriteString(conn, greeting)
		for lines, count := bufio.NewReader(conn), 0; ; {
			text, err := lines.ReadString('\n')
			switch {
			case err != nil:
				return
			case text == "add\r\n":
				count++
				fmt.Fprintf(conn, "250-added\r\n250 %d\r\n", count)
			case text == "clear\r\n":
				count = 0
				io.WriteString(conn, "200 cleared\r\n")
			case text == "half\r\n":
				io.WriteString(conn, "250-more to come\r\n")
			case strings.HasSuffix(text, "\r\n"):
				io.WriteString(conn, "500 what?\r\n")
			}
		}
	}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go serve(conn)
		}
	}()
	return "tcp://" + listener.Addr().String()
}

// runTwice returns the replies to the second run of inputs, which shows whether the reset worked.
func runTwice(t *testing.T, o connect.Options, inputs ...string) ([]string, error) {
	instances, err := connect.Open(t.Context(), o)
	if err != nil {
		return nil, err
	}
	defer system.CloseAll(instances)
	if _, err := system.Run(t.Context(), instances[0], inputs); err != nil {
		return nil, err
	}
	return system.Run(t.Context(), instances[0], inputs)
}

func TestDialectShapesTheReplies(t *testing.T) {
	t.Parallel()
	for match, want := range map[string][]string{
		``:                    {"250-added 250 1", "500 what?", "250-added 250 2"},
		`^(\d+)`:              {"250", "500", "250"},
		`\d$`:                 {"1", "500 what?", "2"},
		`^250 (\d)|^500 (.*)`: {"1", "what?", "2"},
	} {
		dialect := line.Dialect{EOL: line.CRLF, Greeting: true, ReplyEnd: `^\d+ `, ReplyMatch: match, ResetLines: []string{"add", "clear"}}
		got, err := runTwice(t, connect.Options{URL: textServer(t, "220-hello\r\n220 there\r\n"), Dialect: dialect}, "add", "other", "add")
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("--reply-match %s gives %q, %v; want %q", match, got, err, want)
		}
	}
}

func TestDialectOfAClientJoinsThatOfTheWorker(t *testing.T) {
	t.Parallel()
	pool := pooltest.Start(t, nil).URL()
	served := make(chan error, 1)
	ctx, stop := context.WithCancel(t.Context())
	worker := connect.Options{URL: textServer(t, "220 hello\r\n"), ResetWord: "other", Dialect: line.Dialect{EOL: line.CRLF, ReplyMatch: "^."}}
	go func() { served <- connect.Serve(ctx, pool, worker) }()
	dialect := line.Dialect{Greeting: true, ReplyEnd: `^\d+ `, ReplyMatch: `\d$`, ResetLines: []string{"add", "clear"}}
	got, err := runTwice(t, connect.Options{URL: pool, Dialect: dialect}, "add", "add")
	stop()
	if err = cmp.Or(err, <-served); err != nil || !slices.Equal(got, []string{"1", "2"}) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestDialectThatIsWrongGetsItsFlagNamed(t *testing.T) {
	t.Parallel()
	const hello = "220 hello\r\n"
	for _, c := range []struct {
		greeting, input string
		options         connect.Options
		want            string
	}{
		{hello, "add", connect.Options{}, `Add: --greeting --eol crlf --reply-end '^\d{3}( |$)' --reset-restart`},
		{"", "add", connect.Options{ResetWord: "clear", OnSilence: new("none")}, "Add: --eol crlf"},
		{hello, "add", connect.Options{ResetRestart: true, OnSilence: new("none"), Dialect: line.Dialect{EOL: line.CRLF}}, "Add: --greeting"},
		{"", "add", connect.Options{ResetWord: "clear", Dialect: line.Dialect{EOL: line.CRLF}}, `Add: --reply-end '^\d{3}( |$)'`},
		{"", "half", connect.Options{OnSilence: new("none"), Dialect: line.Dialect{EOL: line.CRLF, ReplyEnd: `^\d+ `}}, "--reply-end matches none"},
		{"", "add", connect.Options{Dialect: line.Dialect{EOL: line.CRLF, ReplyEnd: `-|^5`}}, "A line came after the one that --reply-end matched"},
		{"", "add", connect.Options{Dialect: line.Dialect{ReplyMatch: "("}}, "--reply-match is not a regular expression"},
		{"", "add", connect.Options{Dialect: line.Dialect{HTTPStatus: true}}, "--http-status needs"},
	} {
		t.Run(c.want, func(t *testing.T) {
			t.Parallel()
			c.options.URL, c.options.Timeout = textServer(t, c.greeting), 500*time.Millisecond
			if c.greeting == "" && c.options.OnSilence == nil {
				c.options.Timeout = 0 // nothing here waits for it
			}
			got, err := runTwice(t, c.options, c.input)
			if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "--on-silence") {
				t.Errorf("got %q, %v", got, err)
			}
		})
	}
}

func TestDialectWithHTTPStatus(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch body, _ := io.ReadAll(r.Body); string(body) {
		case "reset", "empty":
			w.WriteHeader(http.StatusNoContent)
		case "object":
			io.WriteString(w, "{\n \"n\": 12345678901234567890\n}")
		default:
			http.Error(w, "log in\r\nfirst", http.StatusUnauthorized)
		}
	}))
	defer server.Close()
	o := connect.Options{URL: server.URL, Dialect: line.Dialect{HTTPStatus: true}}
	for asJSON, want := range map[bool][]string{
		false: {"204", `200 {"n":12345678901234567890}`, "401 log in first"},
		true:  {`{"http_status":204}`, `{"http_status":200,"n":12345678901234567890}`, `{"http_status":401}`},
	} {
		o.JSON = asJSON
		if got, err := runTwice(t, o, "empty", "object", "other"); err != nil || !slices.Equal(got, want) {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
	o.ResetWord = "other"
	if _, err := runTwice(t, o, "empty"); err == nil || !strings.Contains(err.Error(), "401") {
		t.Errorf("a refused reset gives %v", err)
	}
}
