package process

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// tieToParent makes the child die with us, and makes us the parent of its orphans, so
// that we can wait for them. In a container, nobody else may ever do that.
func tieToParent(attributes *syscall.SysProcAttr) {
	attributes.Pdeathsig = syscall.SIGKILL
	_ = unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
}

// starting reports whether the child has not read its input, while it or a descendant is busy.
func starting(pid int, stdin pipe) bool {
	unread := 0
	if raw, err := stdin.(*os.File).SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { unread, _ = unix.IoctlGetInt(int(fd), unix.TIOCINQ) })
	}
	return unread > 0 && slices.ContainsFunc(withDescendants(pid), isBusy)
}

// isBusy reports whether a thread of pid is running or waiting for a disk.
func isBusy(pid int) bool {
	return slices.ContainsFunc(threadFiles(pid, "stat"), func(stat []byte) bool {
		state := stat[bytes.LastIndexByte(stat, ')')+1:]
		return bytes.HasPrefix(state, []byte(" R")) || bytes.HasPrefix(state, []byte(" D"))
	})
}

// descendants returns handles, which stay true even if a number is used again.
func descendants(pid int) []*os.Process {
	var found []*os.Process
	for _, descendant := range withDescendants(pid)[1:] {
		if handle, err := os.FindProcess(descendant); err == nil {
			found = append(found, handle)
		}
	}
	return found
}

// withDescendants returns pid and then its descendants.
func withDescendants(pid int) []int {
	pids := []int{pid}
	for i := 0; i < len(pids); i++ {
		for _, children := range threadFiles(pids[i], "children") {
			for field := range strings.FieldsSeq(string(children)) {
				if child, err := strconv.Atoi(field); err == nil {
					pids = append(pids, child)
				}
			}
		}
	}
	return pids
}

// threadFiles returns the content of the named file for each thread of pid.
func threadFiles(pid int, name string) (contents [][]byte) {
	folder := fmt.Sprintf("/proc/%d/task", pid)
	threads, _ := os.ReadDir(folder)
	for _, thread := range threads {
		if content, err := os.ReadFile(filepath.Join(folder, thread.Name(), name)); err == nil {
			contents = append(contents, content)
		}
	}
	return contents
}
