package wasi

import (
	"io/fs"
	"os"
	"time"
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

func typeOfFile(f *os.File) fileType {
	info, err := f.Stat()
	if err != nil {
		return typeUnknown
	}
	return typeOf(info.Mode())
}

// streamType lets a guest tell a terminal from other standard streams, which all look like pipes.
func streamType(stream any) fileType {
	if f, ok := stream.(*os.File); ok && typeOfFile(f) == typeCharacter {
		return typeCharacter
	}
	return typeUnknown
}

// hostStat is what only some systems tell about a file.
type hostStat struct {
	device, inode, links uint64
	accessed, changed    int64 // in nanoseconds since 1970
}

func (s *System) putStat(address uint32, info fs.FileInfo, err error) errno {
	if err != nil {
		return toErrno(err)
	}
	host := hostStatOf(info)
	var stat []byte
	for _, field := range [...]uint64{
		host.device, host.inode, uint64(typeOf(info.Mode())), host.links, uint64(info.Size()),
		uint64(host.accessed), uint64(info.ModTime().UnixNano()), uint64(host.changed),
	} {
		stat = le.AppendUint64(stat, field)
	}
	return s.put(address, stat)
}

func (s *System) statDescriptor(d *descriptor, a args) errno {
	switch {
	case d.file != nil:
		info, err := d.file.Stat()
		return s.putStat(a.u32(1), info, err)
	case d.place.root != nil:
		info, err := d.place.stat(followLinks)
		return s.putStat(a.u32(1), info, err)
	}
	stat := [64]byte{16: byte(d.typ), 24: 1}
	return s.put(a.u32(1), stat[:])
}

func (s *System) statPath(p place, a args) errno {
	info, err := p.stat(a.u32(1))
	return s.putStat(a.u32(4), info, err)
}

func (s *System) touchDescriptor(d *descriptor, a args) errno {
	if d.place.root == nil {
		return errNotSup
	}
	return d.place.touch(a[1:])
}

func (s *System) touchPath(p place, a args) errno {
	if info, err := p.stat(a.u32(1)); err == nil && typeOf(info.Mode()) == typeSymlink {
		return errNotSup // Go cannot set the times of the link itself
	}
	return p.touch(a[4:])
}

// touch takes the times of access and of change, then two flags for each.
func (p place) touch(a args) errno {
	const given, now = 1, 2
	var times [2]time.Time
	for i := range times {
		switch a[2] >> (2 * i) & (given | now) {
		case given:
			times[i] = time.Unix(0, int64(a[i]))
		case now:
			times[i] = time.Now()
		case given | now:
			return errInvalid
		}
	}
	return toErrno(p.root.Chtimes(p.name, times[0], times[1]))
}

// widen converts a field whose type differs between systems.
func widen[T int32 | uint16 | uint32 | uint64](field T) uint64 { return uint64(field) }
