package wasi

import (
	"io/fs"
	"syscall"
)

func hostStatOf(info fs.FileInfo) hostStat {
	st := info.Sys().(*syscall.Stat_t)
	return hostStat{widen(st.Dev), st.Ino, widen(st.Nlink), st.Atim.Nano(), st.Ctim.Nano()}
}
