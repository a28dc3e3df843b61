package process

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"sfsm/internal/system/line"
)

// stubborn starts a grandchild, and neither heeds its input or SIGTERM. It prints both numbers.
const stubborn = `trap '' TERM; sleep 60 & echo $$ $!; wait`

func TestMain(m *testing.M) {
	if len(os.Args) == 2 && os.Args[1] == "be-a-parent" {
		child, err := (&Command{Args: []string{"sh", "-c", stubborn}}).Start()
		if err != nil {
			panic(err)
		}
		fmt.Println(firstLine(child))
		time.Sleep(time.Minute)
	}
	os.Exit(m.Run())
}

func firstLine(child *Child) string {
	buffer := make([]byte, 100)
	n, _ := child.Receive(buffer, time.Minute)
	return strings.TrimSpace(string(buffer[:n]))
}

func start(t *testing.T, script string) *Child {
	t.Helper()
	t.Parallel()
	child, err := (&Command{Args: []string{"sh", "-c", script}}).Start()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { child.Close() })
	return child
}

func expectGone(t *testing.T, pids string) {
	t.Helper()
	if len(strings.Fields(pids)) != 2 {
		t.Fatalf("want two process numbers, got %q", pids)
	}
	for pid := range strings.FieldsSeq(pids) {
		for deadline := time.Now().Add(10 * time.Second); ; time.Sleep(10 * time.Millisecond) {
			if stat, err := os.ReadFile("/proc/" + pid + "/stat"); err != nil || strings.Contains(string(stat), ") Z") {
				break
			} else if time.Now().After(deadline) {
				t.Fatalf("still alive: %s", stat)
			}
		}
	}
}

func TestCloseEndsTheWholeFamily(t *testing.T) {
	for name, script := range map[string]string{
		"stubborn":           stubborn,
		"orphan":             `sleep 60 & echo $$ $!; read -r line`,
		"in its own session": `setsid sleep 60 & sleep 0.1; echo $$ $!; read -r line`,
	} {
		t.Run(name, func(t *testing.T) {
			child := start(t, script)
			pids := firstLine(child)
			child.Close()
			for pid := range strings.FieldsSeq(pids) {
				if stat, err := os.ReadFile("/proc/" + pid + "/stat"); err == nil {
					t.Errorf("left behind: %s", stat)
				}
			}
			expectGone(t, pids)
		})
	}
}

func TestTheFamilyEndsWhenWeAreKilled(t *testing.T) {
	parent := exec.Command(os.Args[0], "be-a-parent")
	output, _ := parent.StdoutPipe()
	if err := parent.Start(); err != nil {
		t.Fatal(err)
	}
	pids, _ := bufio.NewReader(output).ReadString('\n')
	parent.Process.Kill()
	parent.Wait()
	expectGone(t, pids)
}

func TestAChildMayFinishItsWork(t *testing.T) {
	report := filepath.Join(t.TempDir(), "coverage")
	child := start(t, `echo up; read -r line; sleep 0.05; echo done > '`+report+`'`)
	firstLine(child)
	child.Close()
	if _, err := os.Stat(report); err != nil {
		t.Error(err)
	}
}

func TestAGrandchildDoesNotHideADeath(t *testing.T) {
	child := start(t, `sleep 60 & echo last words >&2; exit 3`)
	_, err := child.Receive(make([]byte, 1), 30*time.Second)
	if err != line.Death("the system died (exit status 3)") || child.Stderr() != "last words\n" {
		t.Errorf("got %v, with %q", err, child.Stderr())
	}
}

func TestABusyChildThatHasNotReadIsStarting(t *testing.T) {
	for script, want := range map[string]bool{
		`echo up; (while :; do :; done); :`:          true,
		`read -r line; echo up; while :; do :; done`: false,
		`echo up; sleep 60`:                          false,
	} {
		t.Run(script, func(t *testing.T) {
			child := start(t, script)
			child.Send([]byte("reset\n"), time.Second)
			firstLine(child)
			for deadline := time.Now().Add(10 * time.Second); child.Starting() != want; time.Sleep(time.Millisecond) {
				if time.Now().After(deadline) {
					t.Fatalf("Starting is never %v", want)
				}
			}
			child.group.end()
		})
	}
}

func TestCommandsThatCannotStart(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.WriteFile("adapter.py", nil, 0o644), os.WriteFile("script", []byte("#!/absent\n"), 0o755)); err != nil {
		t.Fatal(err)
	}
	for name, phrase := range map[string]string{
		"absent":             "no such program on PATH",
		"./absent":           "no such file",
		"adapter.py":         "write ./adapter.py",
		"./adapter.py":       "chmod +x",
		"./script":           "#! line",
		"python3 adapter.py": "separate words",
		"./":                 "go run ./",
	} {
		if _, err := (&Command{Args: []string{name}}).Start(); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%s: got %v; want %q", name, err, phrase)
		}
	}
}

func TestTheFingerprintFollowsCodeAndNotLogs(t *testing.T) {
	t.Chdir(t.TempDir())
	command := []string{"./program", "run", ".", "adapter.py", "steps.log"}
	for _, file := range []string{"program", "main.go", "adapter.py", "steps.log"} {
		before := Fingerprint(command)
		os.WriteFile(file, []byte("edited"), 0o755)
		if changed := Fingerprint(command) != before; changed != (file != "steps.log") {
			t.Errorf("%s: changed = %v", file, changed)
		}
	}
}
