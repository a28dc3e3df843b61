package main

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"strings"
)

// The first byte of each packet. They are written out here because a client
// library would refuse to send them in the wrong order, which is half the point.
const (
	connect     = 0x10
	connAck     = 0x20
	publish     = 0x30
	retained    = 0x01 // a flag of publish
	subscribe   = 0x82
	subAck      = 0x90
	unsubscribe = 0xA2
	unsubAck    = 0xB0
	pingReq     = 0xC0
	pingResp    = 0xD0
	disconnect  = 0xE0
)

func packet(kind byte, fields ...string) []byte {
	body := strings.Join(fields, "")
	return append(binary.AppendUvarint([]byte{kind}, uint64(len(body))), body...)
}

// text puts its length before s.
func text(s string) string { return string(binary.BigEndian.AppendUint16(nil, uint16(len(s)))) + s }

// receive reads one packet and names it.
func receive(r *bufio.Reader) (string, error) {
	kind, err := r.ReadByte()
	if err != nil {
		return "", err
	}
	length, err := binary.ReadUvarint(r)
	if err != nil {
		return "", err
	}
	body, err := io.ReadAll(io.LimitReader(r, int64(length)))
	if err != nil {
		return "", err
	}
	switch {
	case kind == connAck && string(body) == "\x00\x00":
		return "connack", nil
	case kind == connAck && string(body) == "\x01\x00":
		return "connack_session_present", nil
	case kind == connAck:
		return "connack_refused", nil
	case kind == publish:
		return "message", nil
	case kind == publish|retained:
		return "retained_message", nil
	case kind == subAck:
		return "suback", nil
	case kind == unsubAck:
		return "unsuback", nil
	case kind == pingResp:
		return "pingresp", nil
	}
	return fmt.Sprintf("packet_%02x", kind), nil
}
