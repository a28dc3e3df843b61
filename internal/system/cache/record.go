package cache

import (
	"encoding/binary"
	"errors"
	"hash/crc32"

	"sfsm/internal/trace/tree"
)

// A record is a series of changes to a tree, followed by its CRC-32. Every
// number is an unsigned varint, and lines and nodes are numbered in the order in
// which they first appear:
//
//	opLine  length bytes
//	opSet   parent input reply
//	opCut   node
//	opComplete   (the run before this point came to its end)
const (
	opLine = iota + 1
	opSet
	opCut
	opComplete
)

func (j *journal) note(numbers ...uint64) {
	for _, number := range numbers {
		j.changes = binary.AppendUvarint(j.changes, number)
	}
}

// takeRecord returns the changes since the last call, or nil.
func (j *journal) takeRecord() []byte {
	if j.changes == nil {
		return nil
	}
	record := binary.BigEndian.AppendUint32(j.changes, crc32.ChecksumIEEE(j.changes))
	j.changes = nil
	return record
}

var errBadRecord = errors.New("a record is malformed")

// replay makes the changes of a stored record.
func (j *journal) replay(record []byte) error {
	end := len(record) - crc32.Size
	if end < 0 || crc32.ChecksumIEEE(record[:end]) != binary.BigEndian.Uint32(record[end:]) {
		return errors.New("a checksum is wrong")
	}
	d := decoder{rest: record[:end]}
	for len(d.rest) > 0 && !d.failed {
		switch d.below(opComplete + 1) {
		case opLine:
			j.intern(d.text())
		case opSet:
			parent, input, reply := d.below(j.Len()), d.below(len(j.lines)), d.below(len(j.lines))
			if !d.failed {
				j.set(tree.Node(parent), j.lines[input], j.lines[reply])
			}
		case opCut:
			j.cut(tree.Node(d.below(j.Len())))
		case opComplete:
			j.complete = true
		default:
			d.failed = true
		}
	}
	j.changes = nil // they are in the file already
	if d.failed {
		return errBadRecord
	}
	return nil
}

type decoder struct {
	rest   []byte
	failed bool
}

// below reads a number that must be less than limit.
func (d *decoder) below(limit int) int {
	number, size := binary.Uvarint(d.rest)
	if size <= 0 || number >= uint64(limit) {
		d.failed = true
		return 0
	}
	d.rest = d.rest[size:]
	return int(number)
}

func (d *decoder) text() string {
	length := d.below(len(d.rest))
	if length > len(d.rest) {
		d.failed = true
		return ""
	}
	text := string(d.rest[:length])
	d.rest = d.rest[length:]
	return text
}
