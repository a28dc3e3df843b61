package inprocess

import "sfsm/internal/engine/rig"

// A Cache opens a file of replies for one run. The library takes it as a value,
// so that only the programs that use a cache link its database.
type Cache func(CacheRequest) (rig.Cache, error)

// A CacheRequest says what run a cache is opened for.
type CacheRequest struct {
	Identity string
	TestID   string // empty for learning
	Seed     uint64
	Retries  int
	Same     func(a, b string) bool
}
