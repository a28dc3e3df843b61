package rigtest

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/testenv"
)

// startServer runs a server on a free port of loopback, in a folder of its own, and returns the port.
// The last argument gets the port appended.
func startServer(t *testing.T, command ...string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	address := listener.Addr().String()
	listener.Close()
	_, port, _ := net.SplitHostPort(address)
	command[len(command)-1] += port
	server := exec.Command(command[0], command[1:]...)
	server.Dir = t.TempDir()
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { kill(server) })
	eventually(t, "the server listens", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return port
}

// python returns the interpreter that Debian's packages are for, if it has the module.
func python(t *testing.T, module string) string {
	path := testenv.Tool(t, "/usr/bin/python3")
	if exec.Command(path, "-c", "import "+module).Run() != nil {
		if os.Getenv("CI") != "" {
			t.Fatalf("python3-%s is not installed", module)
		}
		t.Skipf("python3-%s is not installed", module)
	}
	return path
}

func at(port string) []string { return with("--sut", "tcp://127.0.0.1:"+port) }

func alphabet(name string) []string {
	return with("learn", "--alphabet", filepath.Join(testenv.Root(), "examples", "servers", name))
}

// learned runs a command line of learn, and returns the model.
func learned(t *testing.T, learn []string, rest ...[]string) *mealy.Machine {
	t.Helper()
	path := filepath.Join(t.TempDir(), "learned.dot")
	start(t, learn, with("-o", path), slices.Concat(rest...)).exits(0)
	return readMachine(t, path)
}

// expectDialogue checks the steps of one run, each written as "input -> output".
func expectDialogue(t *testing.T, m *mealy.Machine, steps ...string) {
	t.Helper()
	state := m.Initial
	for i, step := range steps {
		input, want, _ := strings.Cut(step, " -> ")
		edge := m.Row(state)[slices.Index(m.Inputs, input)]
		if got := m.Outputs[edge.Output]; got != want {
			t.Errorf("step %d of %q gives %q", i+1, steps, got)
		}
		state = edge.Target
	}
}

func expectStates(t *testing.T, m *mealy.Machine, want int) {
	t.Helper()
	if len(m.States) != want {
		t.Errorf("%d states; want %d", len(m.States), want)
	}
}

var statusFlags = with("--greeting", "--eol", "crlf", "--reply-end", `^\d{3}( |$)`, "--reset-restart")

const statusAdvice = `Add: --greeting --eol crlf --reply-end '^\d{3}( |$)' --reset-restart`

func TestServerRedis(t *testing.T) {
	t.Parallel()
	port := startServer(t, testenv.Tool(t, "redis-server"), "--bind", "127.0.0.1", "--save", "", "--port", "")
	reset := with("--reset", "RESET", "--reset", "FLUSHALL")
	const replyEnd = `^([^$]|\$-1|$)`
	start(t, alphabet("redis.txt"), at(port), reset, with("--lockstep", "-o", filepath.Join(t.TempDir(), "m.dot"))).exits(3).says(fmt.Sprintf("--reply-end '%s'", replyEnd))

	m := learned(t, alphabet("redis.txt"), at(port), reset, with("--reply-end", replyEnd))
	expectStates(t, m, 4)
	expectDialogue(t, m, "GET k -> $-1", "SET k v -> +OK", "WATCH k -> +OK", "MULTI -> +OK", "DEL k -> +QUEUED",
		"WATCH k -> -ERR WATCH inside MULTI is not allowed", "DISCARD -> +OK", "GET k -> $1 v")

	m = learned(t, alphabet("redis-exec.txt"), reset, with("--reply-match", `^(NULL|ERROR|"QUEUED"|)`, "--", testenv.Tool(t, "redis-cli"), "-h", "127.0.0.1", "-p", port, "--csv"))
	expectDialogue(t, m, "WATCH k -> ", "SET k v -> ", "MULTI -> ", "EXEC -> NULL", "WATCH k -> ", "MULTI -> ", `SET k v -> "QUEUED"`, "EXEC -> ", "EXEC -> ERROR")
}

func TestServerSMTP(t *testing.T) {
	t.Parallel()
	port := startServer(t, python(t, "aiosmtpd"), "-m", "aiosmtpd", "--nosetuid", "--listen", "127.0.0.1:")
	start(t, alphabet("smtp.txt"), at(port)).exits(3).says(statusAdvice)

	m := learned(t, alphabet("smtp.txt"), at(port), statusFlags, with("--reply-match", `^(\d{3})`, "--on-death", "closed"))
	expectStates(t, m, 4)
	const mail, rcpt = "MAIL FROM:<a@example.org>", "RCPT TO:<b@example.org>"
	expectDialogue(t, m, mail+" -> 503", "EHLO client.example -> 250", rcpt+" -> 503", mail+" -> 250", rcpt+" -> 250",
		"RSET -> 250", rcpt+" -> 503", "QUIT -> 221", "RSET -> closed")
}

func TestServerFTP(t *testing.T) {
	t.Parallel()
	port := startServer(t, python(t, "pyftpdlib"), "-m", "pyftpdlib", "--interface", "127.0.0.1", "--port", "")
	// It ignores a line that ends in LF alone, and that silence must not be learned.
	start(t, alphabet("ftp.txt"), at(port), with("--timeout", "1s", "--on-silence", "none")).exits(3).says(statusAdvice)

	m := learned(t, alphabet("ftp.txt"), at(port), statusFlags, with("--reply-match", `^(\d{3})`, "--on-death", "closed"))
	expectStates(t, m, 4)
	expectDialogue(t, m, "PWD -> 530", "FEAT -> 211", "USER anonymous -> 331", "PASS guest -> 230", "PWD -> 257",
		"REIN -> 230", "PWD -> 530", "QUIT -> 221", "PWD -> closed")
}
