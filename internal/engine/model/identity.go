package model

import "sfsm/internal/trace/wire"

// CacheIdentity says what the replies in a cache are about. Caches store it, so its text must not change.
func (m *Model) CacheIdentity(protocol wire.Protocol) string {
	identity := "protocol " + string(protocol)
	for _, v := range append(m.OutputVars(), m.Inputs...) {
		identity += ", " + v.Name
	}
	return identity
}
