//go:build unix

package main

import (
	"bufio"
	"fmt"
	"os/exec"
	"os/signal"
	"path/filepath"
	"syscall"
	"testing"

	"sfsm/internal/testenv"
)

func TestAHangUpEndsACommandUnlessItRunsUnderNohup(t *testing.T) {
	run := []string{"sfsm", "run", filepath.Join(testenv.Root(), "examples", "models", "example1.sfsm")}
	for want, line := range map[int][]string{3: run, 0: append([]string{testenv.Tool(t, "nohup")}, run...)} {
		if want == 3 && signal.Ignored(syscall.SIGHUP) {
			continue // the tests themselves run under nohup
		}
		command := exec.CommandContext(t.Context(), line[0], line[1:]...)
		stdin, _ := command.StdinPipe()
		stdout, _ := command.StdoutPipe()
		if err := command.Start(); err != nil {
			t.Fatal(err)
		}
		replies := bufio.NewScanner(stdout)
		answers := func() bool {
			fmt.Fprintln(stdin, "reset")
			return replies.Scan()
		}
		if !answers() {
			t.Fatal("no reply")
		}
		_ = command.Process.Signal(syscall.SIGHUP)
		if want == 0 {
			for range 100 { // time for the signal to act
				answers()
			}
			stdin.Close()
		}
		_ = command.Wait()
		if got := command.ProcessState.ExitCode(); got != want {
			t.Errorf("%s: exit code %d, want %d", line[0], got, want)
		}
	}
}
