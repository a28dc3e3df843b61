// Package library has programs that are true for one input in four billion, and only if the standard library is followed rightly.
package library

import (
	"bytes"
	"container/list"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"maps"
	"math/bits"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode"
)

const secret = 3141592653

func Step(which uint8, x uint32) bool {
	for i, program := range []func() bool{
		sentinels, errorsAs, joined, cancelled, contextValue, builder, split, numbers, buffer, bigEndian, checksum, letters,
		linkedList, sorted, atomicValues, lazy, zeroTime, laterTime, search, sum, deleteAll, lineOfBytes,
		environment, roundedTime,
	} {
		if int(which) == i {
			return program() && x == secret
		}
	}
	return x == secret
}

func sentinels() bool {
	return os.ErrNotExist == fs.ErrNotExist && io.EOF != io.ErrUnexpectedEOF && io.EOF.Error() == "EOF"
}

type codeError struct{ code int }

func (e *codeError) Error() string { return "code" }

func errorsAs() bool {
	var found *codeError
	return !errors.As(io.EOF, &found) && errors.As(fmt.Errorf("at: %w", &codeError{7}), &found) && found.code == 7
}

func joined() bool { return errors.Is(errors.Join(nil, io.ErrShortWrite, io.EOF), io.EOF) }

func cancelled() bool {
	ctx, cancel := context.WithCancel(context.Background())
	child, stop := context.WithCancel(ctx)
	defer stop()
	select {
	case <-child.Done():
		return false
	default:
	}
	cancel()
	return child.Err() == context.Canceled
}

type key struct{}

func contextValue() bool { return context.WithValue(context.TODO(), key{}, 5).Value(key{}) == 5 }

func builder() bool {
	var b strings.Builder
	b.WriteString("a")
	b.WriteRune('ñ')
	fmt.Fprintf(&b, "%d", 3)
	return b.String() == "añ3" && strings.Repeat("ab", 2) == "abab"
}

func split() bool {
	return strings.Join(strings.Split("a,b", ","), "+") == "a+b" && len(strings.Fields(" a b ")) == 2
}

func numbers() bool {
	n, _ := strconv.Atoi("-42")
	_, err := strconv.ParseUint("300", 10, 8)
	return n == -42 && errors.Is(err, strconv.ErrRange) && strconv.FormatInt(255, 16) == "ff" && bits.OnesCount8(7) == 3
}

func buffer() bool {
	var b bytes.Buffer
	b.WriteString("one\ntwo")
	line, _ := b.ReadBytes('\n')
	return bytes.HasPrefix(line, []byte("on")) && b.Len() == 3
}

func bigEndian() bool {
	return binary.BigEndian.Uint16(binary.LittleEndian.AppendUint16(nil, 0x102)) == 0x201
}

func checksum() bool { return crc32.ChecksumIEEE([]byte("123456789")) == 0xCBF43926 }

func letters() bool { return unicode.IsUpper('Ж') && !unicode.IsDigit('x') }

func linkedList() bool {
	l := list.New()
	l.PushBack(1)
	l.MoveToFront(l.PushBack(2))
	return l.Front().Value == 2
}

func sorted() bool {
	s := []int{3, 1, 2}
	slices.Sort(s)
	return s[0] == 1 && maps.Clone(map[int]int{1: 2})[1] == 2
}

func atomicValues() bool {
	var v atomic.Value
	var p atomic.Pointer[codeError]
	v.Store("a")
	p.Store(&codeError{3})
	return v.Load() == "a" && p.Load().code == 3
}

func lazy() bool {
	calls := 0
	get := sync.OnceValue(func() int { calls++; return calls })
	get()
	return get() == 1
}

func zeroTime() bool {
	var zero time.Time
	epoch := time.Unix(0, 0)
	return zero.IsZero() && !epoch.IsZero() && zero.Before(epoch) && epoch.Sub(zero) == 1<<63-1 && zero.Unix() == -62135596800
}

func laterTime() bool {
	t := time.UnixMilli(-1500)
	return t.Unix() == -2 && t.Add(time.Second).After(t) && t.Add(90*time.Second).Sub(t).Minutes() == 1.5
}

func roundedTime() bool {
	t := time.Unix(1000, 0)
	return t.Truncate(time.Minute).Unix() == 960 && t.Round(time.Minute).Unix() == 1020 && t.Truncate(7*time.Second).Unix() == 997
}

var table = map[string]int{"a": 1, "b": 2}

func search() bool {
	for _, n := range table {
		if n == 2 {
			return true
		}
	}
	return false
}

func sum() bool {
	total := 0
	for _, n := range table {
		total += n
	}
	return total == 3
}

func deleteAll() bool {
	m := map[int]bool{1: true, 2: false, 3: true}
	for key, old := range m {
		if old {
			delete(m, key)
		}
	}
	return len(m) == 1
}

var configured = func() func() bool {
	answer := true
	if os.Getenv("SFSM_TEST_NEVER_SET") != "" {
		return nil
	}
	return func() bool { return answer }
}()

func environment() bool { return configured() }

func lineOfBytes() bool {
	switch string([]byte{'A', 'T'}) {
	case "A", "AX":
		return false
	case "AT":
		return true
	}
	return false
}
