//go:build !linux && !darwin

package wasi

import "io/fs"

func hostStatOf(info fs.FileInfo) hostStat {
	modified := info.ModTime().UnixNano()
	return hostStat{inode: 1, links: 1, accessed: modified, changed: modified} // inode 0 would hide it from C and Go
}
