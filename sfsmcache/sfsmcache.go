// Package sfsmcache keeps a system's replies in a file, so that a run that is
// interrupted resumes. It stands apart from package sfsm because it links a database.
//
//	sfsm.Learn(ctx, signature, system, sfsm.Options{Cache: sfsmcache.File("board.cache")})
package sfsmcache

import (
	"crypto/sha256"
	"fmt"
	"os"

	"sfsm"
	"sfsm/internal/engine/inprocess"
	"sfsm/internal/engine/rig"
	"sfsm/internal/system/cache"
)

// File returns the cache in the file at path. Each run opens or creates it, and closes it again.
func File(path string) sfsm.Cache {
	return func(r inprocess.CacheRequest) (rig.Cache, error) {
		c, err := cache.Open(path, cache.Options{Identity: r.Identity, Seed: r.Seed, Retries: r.Retries, Same: r.Same})
		if err != nil {
			return nil, err
		}
		if r.TestID == "" {
			return c, nil
		}
		program, err := programHash()
		if err == nil {
			err = c.BeginTest(r.TestID + program)
		}
		if err != nil {
			c.Close()
			return nil, err
		}
		return c, nil
	}
}

// programHash keeps a test from resuming with the replies of other code. The
// content counts, since `go test` and `go run` write the same program to a new file each time.
func programHash() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	content, err := os.ReadFile(path)
	return fmt.Sprintf("%x", sha256.Sum256(content)), err
}
