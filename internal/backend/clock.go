//go:build !windows

package backend

import "time"

var epoch = time.Now()

func elapsed() time.Duration { return time.Since(epoch) }
