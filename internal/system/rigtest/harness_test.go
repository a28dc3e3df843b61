package rigtest

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/front/format"
	"sfsm/internal/system/systemtest"
)

var binaries string // a folder

func TestMain(m *testing.M) {
	systemtest.Main()
	if len(os.Args) > 1 && os.Args[1] == adapterArgument {
		serveMachine(os.Args[2:])
		return
	}
	var err error
	if binaries, err = os.MkdirTemp("", "rigtest"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(binaries)
	m.Run()
}

var build = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("go", "build", "-buildvcs=false", "-o", binaries, "sfsm/cmd/sfsm", "sfsm/examples/mqtt").CombinedOutput()
})

// program returns the path of sfsm or of the MQTT mapper.
func program(t testing.TB, name string) string {
	if output, err := build(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return filepath.Join(binaries, name)
}

// A run is an sfsm process.
type run struct {
	t              testing.TB
	cmd            *exec.Cmd
	stdout, stderr bytes.Buffer
}

func start(t testing.TB, args ...[]string) *run {
	t.Helper()
	r := &run{t: t, cmd: exec.CommandContext(t.Context(), program(t, "sfsm"), slices.Concat(args...)...)}
	r.cmd.Stdout, r.cmd.Stderr = &r.stdout, &r.stderr
	if err := r.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	return r
}

// exits waits for the run to end with the given status.
func (r *run) exits(status int) *run {
	r.t.Helper()
	r.cmd.Wait()
	if got := r.cmd.ProcessState.ExitCode(); got != status {
		r.t.Fatalf("%q: exit status %d; want %d\n%s%s", r.cmd.Args[1:], got, status, &r.stdout, &r.stderr)
	}
	return r
}

func (r *run) says(phrases ...string) *run {
	r.t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(r.stderr.String()+r.stdout.String(), phrase) {
			r.t.Errorf("%q is not in:\n%s%s", phrase, &r.stdout, &r.stderr)
		}
	}
	return r
}

// steps returns that field of the output of --json.
func (r *run) steps() int {
	var result struct{ Steps int }
	if err := json.Unmarshal(r.stdout.Bytes(), &result); err != nil {
		r.t.Fatal(err)
	}
	return result.Steps
}

func kill(cmd *exec.Cmd) {
	cmd.Process.Kill()
	cmd.Wait()
}

// startWorker returns once the worker serves.
func startWorker(t testing.TB, args ...[]string) *exec.Cmd {
	t.Helper()
	cmd := exec.Command(program(t, "sfsm"), append([]string{"worker"}, slices.Concat(args...)...)...)
	notices, _ := cmd.StderrPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { kill(cmd) })
	if first, _ := bufio.NewReader(notices).ReadString('\n'); !strings.Contains(first, "serving") {
		t.Fatalf("the worker says: %s", first)
	}
	go io.Copy(io.Discard, notices)
	return cmd
}

func with(args ...string) []string { return args }

// A subject is a finite model in files.
type subject struct {
	*mealy.Machine
	model, alphabet string
}

func newSubject(t testing.TB, m *mealy.Machine) subject {
	s := subject{m, filepath.Join(t.TempDir(), "model.dot"), writeFile(t, "alphabet.txt", strings.Join(m.Inputs, "\n"))}
	if err := format.WriteMachine(s.model, m, "", format.Options{}); err != nil {
		t.Fatal(err)
	}
	return s
}

func randomSubject(t testing.TB, states int) subject {
	return newSubject(t, mealytest.Random(rand.New(rand.NewPCG(1, 0)), states, 5, 3))
}

// mutant returns s with one wrong transition, far from the initial state.
func (s subject) mutant(t testing.TB) subject {
	m := s.Clone()
	edge := &m.Row(mealy.State(len(m.States) - 1))[0]
	edge.Target = (edge.Target + 1) % mealy.State(len(m.States))
	return newSubject(t, m)
}

// learn returns the start of a command line, and the file that it writes.
func (s subject) learn(t testing.TB) (args []string, output string) {
	output = filepath.Join(t.TempDir(), "learned.dot")
	return with("learn", "--alphabet", s.alphabet, "-o", output), output
}

func (s subject) expectLearned(t testing.TB, path string) {
	t.Helper()
	if sfsm := start(t, with("diff", s.model, path)); sfsm.cmd.Wait() != nil {
		t.Errorf("the learned model is wrong:\n%s%s", &sfsm.stdout, &sfsm.stderr)
	}
}

func readMachine(t testing.TB, path string) *mealy.Machine {
	m, err := format.ReadMachine(path, format.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func writeFile(t testing.TB, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func readFile(t testing.TB, path string) string {
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// A tally counts the resets and steps that really reach the adapters, whoever is killed.
type tally string

func newTally(t testing.TB) tally { return tally(writeFile(t, "tally", "")) }

func (y tally) flag() string { return "-tally=" + string(y) }

func (y tally) count() int {
	info, _ := os.Stat(string(y))
	return int(info.Size())
}

func (y tally) await(t testing.TB, count int) {
	t.Helper()
	eventually(t, "the system gets its steps", func() bool { return y.count() >= count })
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}
