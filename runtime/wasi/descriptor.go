package wasi

import (
	"math"
	"os"
	"slices"

	"github.com/arborjit/arbor/internal/stream"
)

// maxDescriptors bounds the files and folders that a guest holds open, with its standard streams.
const maxDescriptors = 1024

// The flags of a descriptor.
const (
	flagAppend   = 1 << 0
	flagDataSync = 1 << 1
	flagNonBlock = 1 << 2
	flagSync     = 1 << 4
)

// The rights that mean something here. The rest are always reported, and never checked.
const (
	rightRead  = 1 << 1
	rightSeek  = 1 << 2
	rightTell  = 1 << 5
	rightWrite = 1 << 6
	allRights  = 1<<30 - 1
)

// descriptor is a standard stream, an open file or a folder.
type descriptor struct {
	typ    fileType
	flags  uint16
	reader *stream.Reader // nil unless readable
	writer *stream.Writer // nil unless writable
	file   *os.File       // nil for a standard stream or a folder

	place     place // zero for a standard stream
	grantedAs string
	listing   listing
}

func (s *System) descriptor(fd uint32) *descriptor {
	if uint64(fd) >= uint64(len(s.descriptors)) {
		return nil
	}
	return s.descriptors[fd]
}

// freeNumber returns the lowest number that no descriptor has.
func (s *System) freeNumber() (uint32, errno) {
	fd := slices.Index(s.descriptors, nil)
	if fd < 0 {
		if fd = len(s.descriptors); fd >= maxDescriptors {
			return 0, errManyFiles
		}
		s.descriptors = append(s.descriptors, nil)
	}
	return uint32(fd), success
}

// onDescriptor adapts a call whose first argument is a descriptor.
func onDescriptor(run func(*System, *descriptor, args) errno) func(*System, args) errno {
	return func(s *System, a args) errno {
		d := s.descriptor(a.u32(0))
		if d == nil {
			return errBadFile
		}
		return run(s, d, a)
	}
}

// onFile adapts a call whose first argument is a file that can seek.
func onFile(run func(*System, *descriptor, args) errno) func(*System, args) errno {
	return onDescriptor(func(s *System, d *descriptor, a args) errno {
		switch {
		case d.typ == typeDirectory:
			return errBadFile
		case d.file == nil:
			return errSeekOnPipe
		}
		return run(s, d, a)
	})
}

func (d *descriptor) close() errno {
	if d.file == nil {
		return success
	}
	return toErrno(d.file.Close())
}

func (s *System) closeDescriptor(d *descriptor, a args) errno {
	s.descriptors[a.u32(0)] = nil
	return d.close()
}

func (s *System) renumber(d *descriptor, a args) errno {
	replaced := s.descriptor(a.u32(1))
	if replaced == nil {
		return errBadFile
	}
	if replaced == d {
		return success
	}
	s.descriptors[a.u32(0)], s.descriptors[a.u32(1)] = nil, d
	return replaced.close()
}

func (s *System) status(d *descriptor, a args) errno {
	rights, inherited := uint64(allRights), uint64(0)
	if d.typ == typeDirectory {
		inherited = allRights
	}
	if d.reader == nil {
		rights &^= rightRead
	}
	if d.writer == nil {
		rights &^= rightWrite
	}
	if d.file == nil {
		rights &^= rightSeek | rightTell // C's isatty looks for a character device without these
	}
	status := [24]byte{byte(d.typ)}
	le.PutUint16(status[2:], d.flags)
	le.PutUint64(status[8:], rights)
	le.PutUint64(status[16:], inherited)
	return s.put(a.u32(1), status[:])
}

func (s *System) setFlags(d *descriptor, a args) errno {
	flags := uint16(a[1])
	if flags&flagNonBlock != 0 && d.typ != typeRegular {
		return errNotSup
	}
	if d.flags&flagAppend != 0 && flags&flagAppend == 0 && d.file != nil {
		return errNotSup // the host's file may have been opened to append
	}
	d.flags = flags
	return success
}

func (s *System) grant(d *descriptor, a args) errno {
	if d.grantedAs == "" {
		return errBadFile
	}
	return s.put64(a.u32(1), uint64(len(d.grantedAs))<<32)
}

func (s *System) grantName(d *descriptor, a args) errno {
	if d.grantedAs == "" {
		return errBadFile
	}
	if uint64(a.u32(2)) < uint64(len(d.grantedAs)) {
		return errNameTooLong
	}
	return s.put(a.u32(1), []byte(d.grantedAs))
}

func (s *System) sync(d *descriptor, _ args) errno {
	if d.file == nil {
		return success
	}
	return toErrno(d.file.Sync())
}

func (s *System) truncate(d *descriptor, a args) errno { return toErrno(d.file.Truncate(int64(a[1]))) }

func (s *System) allocate(d *descriptor, a args) errno {
	if a[1] > math.MaxInt64 || a[2] > math.MaxInt64-a[1] {
		return errFileTooBig
	}
	info, err := d.file.Stat()
	if end := int64(a[1] + a[2]); err == nil && end > info.Size() {
		err = d.file.Truncate(end)
	}
	return toErrno(err)
}
