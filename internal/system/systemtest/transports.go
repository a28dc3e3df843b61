package systemtest

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"sync"
	"testing"
)

const counterArgument = "serve-counter"

// Main turns the test binary into a Counter if it was started by Command. Call it first in TestMain.
func Main() {
	if len(os.Args) > 1 && os.Args[1] == counterArgument {
		(&Counter{Quirks: os.Args[2:]}).Serve(context.Background(), os.Stdin, os.Stdout)
		fmt.Fprintln(os.Stderr, "counter: stopped")
		os.Exit(7)
	}
}

// Command returns a command line that runs a Counter.
func Command(quirks ...string) []string {
	return append([]string{os.Args[0], counterArgument}, quirks...)
}

// TCP returns the URL of a server with a Counter for each connection.
func TCP(t testing.TB, quirks ...string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	ctx := t.Context()
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer conn.Close()
				(&Counter{Quirks: quirks}).Serve(ctx, conn, conn)
			}()
		}
	}()
	return "tcp://" + listener.Addr().String()
}

// HTTP returns the URL of a server with one Counter.
func HTTP(t testing.TB, quirks ...string) string {
	var mutex sync.Mutex
	counter := &Counter{Quirks: quirks}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		line, _ := io.ReadAll(r.Body)
		mutex.Lock()
		defer mutex.Unlock()
		if !counter.Answer(r.Context(), string(line), w) && string(line) != "quit" {
			panic(http.ErrAbortHandler)
		}
	}))
	t.Cleanup(server.Close)
	return server.URL
}
