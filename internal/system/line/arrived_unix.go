//go:build unix

package line

import "syscall"

// readArrived reads without waiting, which a deadline cannot express. It leaves
// errors for the next read to find.
func readArrived(r Reader, p []byte) (n int) {
	conn, ok := r.(syscall.Conn)
	if !ok {
		return 0
	}
	if raw, err := conn.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { n, _ = syscall.Read(int(fd), p) })
	}
	return max(n, 0)
}
