package wasi

import (
	"math"

	"github.com/arborjit/arbor/runtime/files"
)

// The flags of a descriptor.
const (
	flagAppend = 1 << iota
	flagDataSync
	flagNonBlock
	flagReadSync
	flagSync

	syncFlags = flagDataSync | flagReadSync | flagSync
)

// descriptor is a standard stream, an open file or a folder.
type descriptor struct {
	*files.File     // nil until a standard stream is first used
	stream      int // which that is

	synced            uint16 // the syncFlags that it was opened with
	dropped, withheld rights // from itself, and from what is opened in it
	grantedAs         string
	listing           listing
}

func (d *descriptor) Close() error {
	if d.File == nil {
		return nil
	}
	return d.File.Close()
}

func (s *System) descriptor(fd uint32, needs rights) (*descriptor, error) {
	d := s.descriptors.Get(fd)
	switch {
	case d == nil:
		return nil, files.ErrBadFile
	case d.dropped&needs != 0:
		return nil, files.ErrNotCapable
	case d.File == nil:
		d.File = s.files.Stream(d.stream)
	}
	return d, nil
}

// onDescriptor adapts a call whose first argument is a descriptor.
func onDescriptor(needs rights, run func(*System, *descriptor, args) error) func(*System, args) error {
	return func(s *System, a args) error {
		d, err := s.descriptor(a.u32(0), needs)
		if err != nil {
			return err
		}
		return run(s, d, a)
	}
}

func (s *System) closeDescriptor(d *descriptor, a args) error {
	s.descriptors.Set(a.u32(0), nil)
	return d.Close()
}

func (s *System) renumber(d *descriptor, a args) error {
	replaced, err := s.descriptor(a.u32(1), 0)
	if err != nil || replaced == d {
		return err
	}
	s.descriptors.Set(a.u32(0), nil)
	s.descriptors.Set(a.u32(1), d)
	return replaced.Close()
}

func (s *System) status(d *descriptor, a args) error {
	flags := d.synced
	if d.Can(files.Append) {
		flags |= flagAppend
	}
	if d.NonBlocking {
		flags |= flagNonBlock
	}
	own, passed := d.rights()
	status := [24]byte{byte(typeOf(d.Type))}
	le.PutUint16(status[2:], flags)
	le.PutUint64(status[8:], uint64(own))
	le.PutUint64(status[16:], uint64(passed))
	return s.put(a.u32(1), status[:])
}

// setFlags ignores the syncFlags, as Linux does.
func (s *System) setFlags(d *descriptor, a args) error {
	if err := d.SetAppend(a[1]&flagAppend != 0); err != nil {
		return err
	}
	d.NonBlocking = a[1]&flagNonBlock != 0
	return nil
}

func (s *System) grant(d *descriptor, a args) error {
	if d.grantedAs == "" {
		return files.ErrBadFile
	}
	return s.put64(a.u32(1), uint64(len(d.grantedAs))<<32)
}

func (s *System) grantName(d *descriptor, a args) error {
	if d.grantedAs == "" {
		return files.ErrBadFile
	}
	if uint64(a.u32(2)) < uint64(len(d.grantedAs)) {
		return files.ErrNameTooLong
	}
	return s.put(a.u32(1), []byte(d.grantedAs))
}

func (s *System) sync(d *descriptor, _ args) error { return d.Sync() }

func (s *System) truncate(d *descriptor, a args) error { return d.Truncate(int64(a[1])) }

// demandSeekable says why a descriptor has no ranges of bytes, if it has none.
func (d *descriptor) demandSeekable() error {
	switch {
	case d.Type.IsDir():
		return files.ErrBadFile
	case !d.Seekable():
		return files.ErrSeekOnPipe
	}
	return nil
}

func (s *System) advise(d *descriptor, a args) error {
	const kindsOfAdvice = 6
	if a.u32(3) >= kindsOfAdvice {
		return files.ErrInvalid
	}
	return d.demandSeekable()
}

func (s *System) allocate(d *descriptor, a args) error {
	switch err := d.demandSeekable(); {
	case err != nil:
		return err
	case !d.Can(files.Write):
		return files.ErrBadFile
	case a[1] > math.MaxInt64 || a[2] > math.MaxInt64-a[1]:
		return files.ErrFileTooBig
	}
	info, err := d.Stat()
	if end := int64(a[1] + a[2]); err == nil && end > info.Size {
		err = d.Truncate(end)
	}
	return err
}
