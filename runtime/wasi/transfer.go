package wasi

import (
	"errors"
	"io"
	"math"
)

const (
	maxVectors = 1024
	vectorSize = 8
	// maxTransfer bounds one read or write of the host, and so the time between two looks at the context.
	maxTransfer = 256 << 10
)

// transfer moves bytes between a descriptor and the buffers that a call lists, until one transfer
// falls short, and stores how many it moved.
func (s *System) transfer(a args, countAddress uint32, move func(buffer []byte) (n int, more bool, err error)) errno {
	if a.u32(2) > maxVectors {
		return errInvalid
	}
	vectors, ok := s.bytes(a.u32(1), uint64(a.u32(2))*vectorSize)
	if !ok || !s.holds(countAddress, 4) {
		return errFault
	}
	total, e := uint32(0), success
	for more := true; more && len(vectors) > 0; vectors = vectors[vectorSize:] {
		buffer, ok := s.bytes(le.Uint32(vectors), uint64(min(le.Uint32(vectors[4:]), math.MaxUint32-total)))
		if !ok {
			e = errFault
			break
		}
		for more && len(buffer) > 0 {
			size := min(len(buffer), maxTransfer)
			n, mayGoOn, err := move(buffer[:size])
			total, buffer = total+uint32(n), buffer[n:]
			more = mayGoOn && n == size && err == nil && s.ctx.Err() == nil
			if !errors.Is(err, io.EOF) {
				e = toErrno(err)
			}
		}
	}
	if total == 0 && e != success {
		return e
	}
	return s.put32(countAddress, total)
}

func (s *System) read(d *descriptor, a args) errno {
	if d.typ == typeDirectory {
		return errIsDir
	}
	if d.reader == nil {
		return errBadFile
	}
	return s.transfer(a, a.u32(3), func(buffer []byte) (int, bool, error) {
		n, err := d.reader.Read(s.ctx, buffer)
		return n, d.typ == typeRegular, err // a second read of a stream could block with input in hand
	})
}

func (s *System) write(d *descriptor, a args) errno {
	if d.writer == nil {
		return errBadFile
	}
	if d.flags&flagAppend != 0 && d.file != nil && d.typ == typeRegular {
		if _, err := d.file.Seek(0, io.SeekEnd); err != nil {
			return toErrno(err)
		}
	}
	return s.transfer(a, a.u32(3), func(buffer []byte) (int, bool, error) {
		n, err := d.writer.Write(s.ctx, buffer)
		return n, true, err
	})
}

func (s *System) readAt(d *descriptor, a args) errno {
	if d.reader == nil {
		return errBadFile
	}
	return s.transferAt(a, d.file.ReadAt)
}

func (s *System) writeAt(d *descriptor, a args) errno {
	if d.writer == nil {
		return errBadFile
	}
	if d.flags&flagAppend != 0 {
		return s.transferAt(a, d.appendInPlace)
	}
	return s.transferAt(a, d.file.WriteAt)
}

// appendInPlace is pwrite on a file that appends, as Linux has it: the offset is ignored.
func (d *descriptor) appendInPlace(data []byte, _ int64) (int, error) {
	position, err := d.file.Seek(0, io.SeekCurrent)
	if err == nil {
		_, err = d.file.Seek(0, io.SeekEnd)
	}
	if err != nil {
		return 0, err
	}
	n, err := d.file.Write(data)
	_, seekErr := d.file.Seek(position, io.SeekStart)
	return n, errors.Join(err, seekErr)
}

func (s *System) transferAt(a args, move func([]byte, int64) (int, error)) errno {
	offset := int64(a[3])
	if offset < 0 {
		return errInvalid
	}
	return s.transfer(a, a.u32(4), func(buffer []byte) (int, bool, error) {
		n, err := move(buffer, offset)
		offset += int64(n)
		return n, true, err
	})
}

func (s *System) seek(d *descriptor, a args) errno {
	if a.u32(2) > io.SeekEnd {
		return errInvalid
	}
	return s.moveTo(d, int64(a[1]), int(a.u32(2)), a.u32(3))
}

func (s *System) tell(d *descriptor, a args) errno { return s.moveTo(d, 0, io.SeekCurrent, a.u32(1)) }

func (s *System) moveTo(d *descriptor, offset int64, whence int, resultAddress uint32) errno {
	position, err := d.file.Seek(offset, whence)
	if err != nil {
		return toErrno(err)
	}
	return s.put64(resultAddress, uint64(position))
}
