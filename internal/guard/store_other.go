//go:build !amd64 || race

package guard

import "sync/atomic"

func storeRelease(word *int32, value int32) { atomic.StoreInt32(word, value) }
