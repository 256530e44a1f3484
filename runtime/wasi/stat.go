package wasi

import (
	"io/fs"
	"math"
	"time"

	"github.com/arborjit/arbor/runtime/files"
)

type fileType uint8

const (
	typeUnknown   fileType = 0
	typeBlock     fileType = 1
	typeCharacter fileType = 2
	typeDirectory fileType = 3
	typeRegular   fileType = 4
	typeSymlink   fileType = 7
)

func typeOf(mode fs.FileMode) fileType {
	switch mode.Type() {
	case 0:
		return typeRegular
	case fs.ModeDir:
		return typeDirectory
	case fs.ModeSymlink:
		return typeSymlink
	case fs.ModeDevice | fs.ModeCharDevice:
		return typeCharacter
	case fs.ModeDevice:
		return typeBlock
	}
	return typeUnknown
}

// timestamp counts nanoseconds from 1970 to 2554, which is further than Time.UnixNano goes.
func timestamp(t time.Time) uint64 {
	switch seconds := t.Unix(); {
	case seconds < 0:
		return 0
	case seconds >= math.MaxUint64/1_000_000_000:
		return math.MaxUint64
	default:
		return uint64(seconds)*1e9 + uint64(t.Nanosecond())
	}
}

func (s *System) putStat(address uint32, info files.Info, err error) error {
	if err != nil {
		return err
	}
	var stat [64]byte
	for i, field := range [...]uint64{
		info.Device, info.Inode, uint64(typeOf(info.Mode)), info.Links, uint64(info.Size),
		timestamp(info.Accessed), timestamp(info.Modified), timestamp(info.Changed),
	} {
		le.PutUint64(stat[8*i:], field)
	}
	return s.put(address, stat[:])
}

func (s *System) statDescriptor(d *descriptor, a args) error {
	info, err := d.Stat()
	return s.putStat(a.u32(1), info, err)
}

func (s *System) statPath(p files.Path, a args) error {
	info, err := p.Stat(s.ctx, a.follows(1))
	return s.putStat(a.u32(4), info, err)
}

func (s *System) touchDescriptor(d *descriptor, a args) error {
	times, err := a[1:].times()
	if err != nil {
		return err
	}
	return d.SetTimes(times)
}

func (s *System) touchPath(p files.Path, a args) error {
	times, err := a[4:].times()
	if err != nil {
		return err
	}
	return p.SetTimes(s.ctx, a.follows(1), times)
}

// times reads those of access and of change, then two flags for each.
func (a args) times() (times files.Times, err error) {
	const given, now = 1, 2
	for i, t := range [...]*time.Time{&times.Accessed, &times.Modified} {
		switch a[2] >> (2 * i) & (given | now) {
		case given:
			*t = time.Unix(int64(a[i]/1e9), int64(a[i]%1e9))
		case now:
			*t = time.Now()
		case given | now:
			err = files.ErrInvalid
		}
	}
	return times, err
}
