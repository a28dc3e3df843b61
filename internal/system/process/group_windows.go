package process

import (
	"io"
	"net"
	"os"
	"os/exec"
	"sync"
	"unsafe"

	"golang.org/x/sys/windows"
)

// A processGroup is a job object. Windows kills its members when its last handle
// closes, which it also does if we are killed.
type processGroup struct {
	job  windows.Handle
	once sync.Once
}

func (g *processGroup) start(cmd *exec.Cmd) (err error) {
	g.job, err = windows.CreateJobObject(nil, nil)
	if err != nil {
		return err
	}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, err = windows.SetInformationJobObject(g.job, windows.JobObjectExtendedLimitInformation, uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		g.end()
		return err
	}
	// This fails if the child has exited already, and then its death is reported instead.
	_ = cmd.Process.WithHandle(func(child uintptr) { _ = windows.AssignProcessToJobObject(g.job, windows.Handle(child)) })
	return nil
}

// interrupt ends the group, since Windows has no gentler signal for it.
func (g *processGroup) interrupt() { g.end() }

func (g *processGroup) end() { g.once.Do(func() { _ = windows.CloseHandle(g.job) }) }

func (g *processGroup) reap() {}

// Anonymous pipes have no deadlines on Windows, so each is relayed through a net.Pipe.

func readEnd(file *os.File) pipe {
	ours, relay := net.Pipe()
	go copyAndClose(relay, file)
	return ours
}

func writeEnd(file *os.File) pipe {
	ours, relay := net.Pipe()
	go copyAndClose(file, relay)
	return ours
}

func copyAndClose(to io.WriteCloser, from io.ReadCloser) {
	_, _ = io.Copy(to, from)
	to.Close()
	from.Close()
}
