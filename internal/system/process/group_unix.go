//go:build unix

package process

import (
	"io"
	"os"
	"os/exec"
	"strconv"
	"sync"
	"syscall"
)

// A processGroup is a child and the processes that it starts.
//
// Nothing runs in a process that gets SIGKILL, so a shell stands by to kill the
// group in our place. It waits on a pipe that only we hold open.
type processGroup struct {
	id           int
	watcher      *exec.Cmd // nil where there is no shell
	watcherInput io.Closer

	mutex sync.Mutex
	ended bool // from then on, the number of the group may be somebody else's
}

func (g *processGroup) start(cmd *exec.Cmd) error {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	tieToParent(cmd.SysProcAttr)
	if err := cmd.Start(); err != nil {
		return err
	}
	g.id = cmd.Process.Pid
	watcher := exec.Command("/bin/sh", "-c", `read -r line; kill -s KILL -- "-$1"`, "sfsm-watcher", strconv.Itoa(g.id))
	watcher.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // out of reach of a signal to our own group
	if watcherInput, err := watcher.StdinPipe(); err == nil && watcher.Start() == nil {
		g.watcher, g.watcherInput = watcher, watcherInput
	}
	return nil
}

// interrupt asks the group to end.
func (g *processGroup) interrupt() {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if !g.ended {
		_ = syscall.Kill(-g.id, syscall.SIGTERM)
	}
}

// end kills the group.
func (g *processGroup) end() {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if g.ended {
		return
	}
	g.ended = true
	_ = syscall.Kill(-g.id, syscall.SIGKILL)
	if g.watcher != nil {
		_ = g.watcher.Process.Kill()
		_ = g.watcher.Wait()
		g.watcherInput.Close()
	}
}

// reap waits for the members that have become our children, once the group has ended.
func (g *processGroup) reap() {
	for {
		if _, err := syscall.Wait4(-g.id, nil, 0, nil); err != nil && err != syscall.EINTR {
			return
		}
	}
}

func readEnd(file *os.File) pipe  { return file }
func writeEnd(file *os.File) pipe { return file }
