// Package pooltest runs the real NATS server in this process, on loopback.
package pooltest

import (
	"net"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// A Server stops when its test ends.
type Server struct {
	t       testing.TB
	options server.Options
	running *server.Server
}

// Start starts a server on a free port. Options may be nil.
func Start(t testing.TB, options *server.Options) *Server {
	s := &Server{t: t}
	if options != nil {
		s.options = *options.Clone()
	}
	s.options.Host, s.options.Port, s.options.NoSigs, s.options.NoLog = "127.0.0.1", server.RANDOM_PORT, true, true
	s.Restart()
	s.options.Port = s.running.Addr().(*net.TCPAddr).Port
	t.Cleanup(s.Stop)
	return s
}

// Address returns HOST:PORT.
func (s *Server) Address() string { return s.running.Addr().String() }

// URL returns the URL of a pool on the server.
func (s *Server) URL() string { return "nats://" + s.Address() + "/lab" }

// Stop drops every connection, and whatever was under way on it.
func (s *Server) Stop() {
	if s.running != nil {
		s.running.Shutdown()
		s.running.WaitForShutdown()
	}
}

// Restart replaces the server with a new one on the same port.
func (s *Server) Restart() {
	s.t.Helper()
	s.Stop()
	running, err := server.NewServer(s.options.Clone())
	if err != nil {
		s.t.Fatal(err)
	}
	s.running = running
	running.Start()
	if !running.ReadyForConnections(20 * time.Second) {
		s.t.Fatal("the NATS server did not start")
	}
}
