package cache

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"sfsm/internal/diag"
	"sfsm/internal/system"
)

// The file is a bbolt database. The bucket "sfsm" holds the format's version.
// Every other bucket is a section: the records of one tree, under the keys 1, 2, ….
const (
	formatVersion = "1"
	headerBucket  = "sfsm"
	versionKey    = "version"
	identityKey   = "identity"
)

// A store is the file.
type store struct {
	path string
	db   *bolt.DB
}

func openStore(path, identity string) (*store, error) {
	s := &store{path: path}
	info, err := os.Stat(path)
	isNew := errors.Is(err, fs.ErrNotExist)
	if err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("the cache %s is not an ordinary file", path)
	}
	if err := s.open(); err != nil {
		if isNew && !errors.Is(err, bolterrors.ErrTimeout) {
			os.Remove(path) // half of an empty database would count as damaged from now on
		}
		return nil, s.cannotOpen(err, isNew)
	}
	if err := s.checkHeader(identity); err != nil {
		s.db.Close()
		return nil, err
	}
	return s, nil
}

func (s *store) open() error {
	var file *os.File
	err := guard(func() (err error) {
		s.db, err = bolt.Open(s.path, 0o666, &bolt.Options{
			Timeout: 300 * time.Millisecond,
			OpenFile: func(name string, flag int, mode os.FileMode) (_ *os.File, err error) {
				file, err = os.OpenFile(name, flag, mode)
				return file, err
			},
		})
		return err
	})
	if err != nil && file != nil {
		file.Close() // after a panic, bbolt has not
	}
	return err
}

func (s *store) cannotOpen(err error, isNew bool) error {
	pathErr, isPathErr := errors.AsType[*fs.PathError](err)
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return fmt.Errorf("the cache %s is in use by another run\n  Wait for that run to end, or give --cache another file", s.path)
	case isPathErr:
		return fmt.Errorf("cannot open the cache %s: %w", s.path, pathErr.Err)
	case isNew:
		return fmt.Errorf("cannot create the cache %s: %w", s.path, err)
	}
	return s.damaged(err)
}

func (s *store) damaged(err error) error {
	return fmt.Errorf("%s is not a cache of sfsm, or is damaged (%v)\n  It was left as it is. Move it away to start afresh, or give --cache another file", s.path, err)
}

// guard turns into an error what bbolt does on a damaged file: it panics, or reads past the mapping.
func guard(f func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if recover() != nil {
			err = errors.New("a page is unreadable")
		}
	}()
	return f()
}

func (s *store) read(f func(*bolt.Tx) error) error {
	if err := guard(func() error { return s.db.View(f) }); err != nil {
		return s.damaged(err)
	}
	return nil
}

func (s *store) write(f func(*bolt.Tx) error) error {
	if err := guard(func() error { return s.db.Update(f) }); err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		return diag.Inconclusive(fmt.Errorf("cannot write the cache %s: %w\n  What it held before is safe. Mend this and run the same command to resume", s.path, err))
	}
	return nil
}

func (s *store) checkHeader(identity string) error {
	var version, stored string
	empty := false
	err := s.read(func(tx *bolt.Tx) error {
		if header := tx.Bucket([]byte(headerBucket)); header != nil {
			version, stored = string(header.Get([]byte(versionKey))), string(header.Get([]byte(identityKey)))
		}
		first, _ := tx.Cursor().First()
		empty = first == nil
		if !empty && version == "" {
			return errors.New("it has no header")
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case empty:
		return s.writeHeader(identity)
	case version != formatVersion:
		return fmt.Errorf("the cache %s has format %s, and this sfsm reads format %s\n  Use a newer sfsm, or give --cache another file", s.path, system.Show(version), formatVersion)
	case stored != identity:
		return fmt.Errorf("the cache %s holds the replies to other questions\n  it is for:       %s\n  this run is for: %s\n  Give --cache another file", s.path, system.Show(stored), system.Show(identity))
	}
	return nil
}

func (s *store) writeHeader(identity string) error {
	return s.write(func(tx *bolt.Tx) error {
		header, err := tx.CreateBucket([]byte(headerBucket))
		if err != nil {
			return err
		}
		return errors.Join(header.Put([]byte(versionKey), []byte(formatVersion)), header.Put([]byte(identityKey), []byte(identity)))
	})
}

// load reads a section, which may be absent.
func (s *store) load(section string) (*journal, error) {
	j := newJournal()
	return j, s.read(func(tx *bolt.Tx) error {
		bucket := tx.Bucket([]byte(section))
		if bucket == nil {
			return nil
		}
		errMissing, count := errors.New("a record is missing"), uint64(0)
		err := bucket.ForEach(func(key, record []byte) error {
			count++
			if string(key) != string(recordKey(count)) {
				return errMissing
			}
			return j.replay(record)
		})
		if err == nil && count != bucket.Sequence() {
			return errMissing
		}
		return err
	})
}

func recordKey(number uint64) []byte { return binary.BigEndian.AppendUint64(nil, number) }

// add puts a record at the end of a section.
func (s *store) add(section string, record []byte) error {
	return s.write(func(tx *bolt.Tx) error {
		bucket, err := tx.CreateBucketIfNotExists([]byte(section))
		if err != nil {
			return err
		}
		bucket.FillPercent = 1 // keys only grow
		number, err := bucket.NextSequence()
		if err != nil {
			return err
		}
		return bucket.Put(recordKey(number), record)
	})
}

func (s *store) drop(section string) error {
	return s.write(func(tx *bolt.Tx) error {
		if tx.Bucket([]byte(section)) == nil {
			return nil
		}
		return tx.DeleteBucket([]byte(section))
	})
}
