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

// A family is a job object. Windows kills its members when its last handle
// closes, which it also does if we are killed.
type family struct {
	job  windows.Handle
	once sync.Once
}

func (f *family) start(cmd *exec.Cmd) (err error) {
	if f.job, err = windows.CreateJobObject(nil, nil); err != nil {
		return err
	}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, err = windows.SetInformationJobObject(f.job, windows.JobObjectExtendedLimitInformation, uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		f.end()
		return err
	}
	// This fails if the child has exited already, and then its death is the news.
	_ = cmd.Process.WithHandle(func(child uintptr) { _ = windows.AssignProcessToJobObject(f.job, windows.Handle(child)) })
	return nil
}

// interrupt ends the family, since Windows has no gentler signal for it.
func (f *family) interrupt() { f.end() }

func (f *family) end() { f.once.Do(func() { _ = windows.CloseHandle(f.job) }) }

func (f *family) reap() {}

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
