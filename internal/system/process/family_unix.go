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

// A family is a child's process group.
//
// Nothing runs in a process that gets SIGKILL, so a shell stands by to kill the
// group in our place. It waits on a pipe that only we hold open.
type family struct {
	group    int
	watcher  *exec.Cmd // nil where there is no shell
	lifeline io.Closer

	mutex sync.Mutex
	ended bool // from then on, the number of the group may be somebody else's
}

func (f *family) start(cmd *exec.Cmd) error {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	bind(cmd.SysProcAttr)
	if err := cmd.Start(); err != nil {
		return err
	}
	f.group = cmd.Process.Pid
	watcher := exec.Command("/bin/sh", "-c", `read -r line; kill -s KILL -- "-$1"`, "sfsm-watcher", strconv.Itoa(f.group))
	watcher.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // out of reach of a signal to our own group
	if lifeline, err := watcher.StdinPipe(); err == nil && watcher.Start() == nil {
		f.watcher, f.lifeline = watcher, lifeline
	}
	return nil
}

// interrupt asks the family to end.
func (f *family) interrupt() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if !f.ended {
		_ = syscall.Kill(-f.group, syscall.SIGTERM)
	}
}

// end kills the family.
func (f *family) end() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.ended {
		return
	}
	f.ended = true
	_ = syscall.Kill(-f.group, syscall.SIGKILL)
	if f.watcher != nil {
		_ = f.watcher.Process.Kill()
		_ = f.watcher.Wait()
		f.lifeline.Close()
	}
}

// reap waits for the members that have become our children, once the family has ended.
func (f *family) reap() {
	for {
		if _, err := syscall.Wait4(-f.group, nil, 0, nil); err != nil && err != syscall.EINTR {
			return
		}
	}
}

func readEnd(file *os.File) pipe  { return file }
func writeEnd(file *os.File) pipe { return file }
