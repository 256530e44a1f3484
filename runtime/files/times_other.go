//go:build !windows

package files

import (
	"io/fs"
	"time"
)

// accessTime is for a file of a tree, which has only one time.
func accessTime(info fs.FileInfo) time.Time { return info.ModTime() }
