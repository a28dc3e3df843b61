package cache

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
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

// A journal is a tree that writes down its changes.
type journal struct {
	*tree
	changes      []byte
	linesWritten int
	complete     bool // nothing was set since a run came to its end
}

func (j *journal) set(parent nodeID, input, reply string) nodeID {
	child := j.tree.set(parent, input, reply)
	j.complete = false
	for _, line := range j.lines[j.linesWritten:] {
		j.note(opLine, uint64(len(line)))
		j.changes = append(j.changes, line...)
	}
	j.linesWritten = len(j.lines)
	j.note(opSet, uint64(parent), uint64(j.nodes[child].input), uint64(j.nodes[child].reply))
	return child
}

func (j *journal) cut(n nodeID) {
	j.tree.cut(n)
	j.note(opCut, uint64(n))
}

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
			parent, input, reply := d.below(len(j.nodes)), d.below(len(j.lines)), d.below(len(j.lines))
			if !d.failed {
				j.tree.set(nodeID(parent), j.lines[input], j.lines[reply])
				j.complete = false
			}
		case opCut:
			j.tree.cut(nodeID(d.below(len(j.nodes))))
		case opComplete:
			j.complete = true
		default:
			d.failed = true
		}
	}
	j.linesWritten = len(j.lines)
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
