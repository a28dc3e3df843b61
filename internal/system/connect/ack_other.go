//go:build !linux

package connect

import "net"

func acknowledge(net.Conn) {}
