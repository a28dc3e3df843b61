// Package atomicfile writes a file so that a reader, or a crash, finds either
// the old content or all of the new.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write replaces the file at path with what write produces. If write fails,
// the file stays as it was. A link is followed, and a device or pipe is written
// in place.
func Write(path string, write func(io.Writer) error) error {
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	old, err := os.Stat(target)
	exists := err == nil
	if exists && !old.Mode().IsRegular() {
		file, err := os.OpenFile(target, os.O_WRONLY, 0)
		if err != nil {
			return explain(path, err)
		}
		return explain(path, errors.Join(fill(file, write), file.Close()))
	}

	draft, err := os.OpenFile(filepath.Join(filepath.Dir(target), ".sfsm-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return explain(path, err)
	}
	defer os.Remove(draft.Name())
	defer draft.Close()
	if err := fill(draft, write); err != nil {
		return explain(path, err)
	}
	if exists {
		_ = draft.Chmod(old.Mode().Perm()) // some file systems have no modes, and the content matters more
	}
	if err := errors.Join(draft.Sync(), draft.Close()); err != nil {
		return explain(path, err)
	}
	return explain(path, os.Rename(draft.Name(), target))
}

// WriteBytes replaces the file at path with content.
func WriteBytes(path string, content []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// CheckWritable finds out early what would stop Write, before hours of work depend on it.
func CheckWritable(path string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return nil
	}
	stop := errors.New("writable")
	if err := Write(path, func(io.Writer) error { return stop }); !errors.Is(err, stop) {
		return err
	}
	return nil
}

func fill(file *os.File, write func(io.Writer) error) error {
	buffered := bufio.NewWriterSize(file, 1<<16)
	if err := write(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// explain names the file that the user asked for in place of the draft.
func explain(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot write %s: %w", path, pathErr.Err)
	}
	return err
}
