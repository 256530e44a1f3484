package wasi

import (
	"context"
	"errors"
	"io"
	"math"

	"github.com/arborjit/arbor/runtime/files"
)

const (
	maxVectors = 1024
	vectorSize = 8
	// maxGathered is the most that a pipe takes in one piece, whoever else writes to it.
	maxGathered = 4096
)

// buffers returns the ranges of memory that a call lists, without the empty ones. They are valid
// until the next call.
func (s *System) buffers(a args, countAddress uint32) (buffers [][]byte, total uint32, err error) {
	if a.u32(2) > maxVectors {
		return nil, 0, files.ErrInvalid
	}
	vectors, ok := s.bytes(a.u32(1), uint64(a.u32(2))*vectorSize)
	if !ok || !s.holds(countAddress, 4) {
		return nil, 0, files.ErrFault
	}
	for s.listed = s.listed[:0]; len(vectors) > 0; vectors = vectors[vectorSize:] {
		buffer, ok := s.bytes(le.Uint32(vectors), uint64(min(le.Uint32(vectors[4:]), math.MaxUint32-total)))
		if !ok {
			return nil, 0, files.ErrFault
		}
		if total += uint32(len(buffer)); len(buffer) > 0 {
			s.listed = append(s.listed, buffer)
		}
	}
	return s.listed, total, nil
}

// transfer moves bytes between a descriptor and buffers, until one move falls short, and stores how
// many it moved.
func (s *System) transfer(buffers [][]byte, countAddress uint32, move func(buffer []byte) (int, error)) error {
	if len(buffers) == 0 {
		buffers = [][]byte{nil} // to learn whether the descriptor allows it
	}
	total, err := 0, error(nil)
	for _, buffer := range buffers {
		var n int
		n, err = move(buffer)
		if total += n; n < len(buffer) || err != nil {
			break
		}
	}
	if total == 0 && err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	return s.put32(countAddress, uint32(total))
}

func (s *System) read(d *descriptor, a args) error {
	buffers, total, err := s.buffers(a, a.u32(3))
	if err != nil {
		return err
	}
	// A second read of a stream could block with input in hand, so one must serve.
	if !d.Type.IsRegular() && len(buffers) > 1 && len(buffers[0]) >= maxGathered {
		buffers = buffers[:1]
	}
	if d.Type.IsRegular() || len(buffers) < 2 {
		return s.transfer(buffers, a.u32(3), func(buffer []byte) (int, error) { return d.Read(s.ctx, buffer) })
	}
	return s.transfer([][]byte{s.scratchOf(min(total, maxGathered))}, a.u32(3), func(input []byte) (int, error) {
		n, err := d.Read(s.ctx, input)
		for i, rest := 0, input[:n]; len(rest) > 0; i++ {
			rest = rest[copy(buffers[i], rest):]
		}
		return n, err
	})
}

func (s *System) scratchOf(size uint32) []byte {
	if s.scratch == nil {
		s.scratch = make([]byte, maxGathered)
	}
	return s.scratch[:size]
}

// write joins small buffers, so that what C flushes as one line reaches the host in one piece.
func (s *System) write(d *descriptor, a args) error {
	buffers, total, err := s.buffers(a, a.u32(3))
	if err != nil {
		return err
	}
	if len(buffers) > 1 && total <= maxGathered {
		joined := s.scratchOf(0)
		for _, buffer := range buffers {
			joined = append(joined, buffer...)
		}
		buffers = append(buffers[:0], joined)
	}
	return s.transfer(buffers, a.u32(3), func(buffer []byte) (int, error) { return d.Write(s.ctx, buffer) })
}

func (s *System) readAt(d *descriptor, a args) error  { return s.transferAt(a, d.ReadAt) }
func (s *System) writeAt(d *descriptor, a args) error { return s.transferAt(a, d.WriteAt) }

func (s *System) transferAt(a args, move func(context.Context, []byte, int64) (int, error)) error {
	buffers, _, err := s.buffers(a, a.u32(4))
	if err != nil {
		return err
	}
	offset := int64(a[3])
	return s.transfer(buffers, a.u32(4), func(buffer []byte) (int, error) {
		n, err := move(s.ctx, buffer, offset)
		offset += int64(n)
		return n, err
	})
}

func (s *System) seek(d *descriptor, a args) error {
	return s.moveTo(d, int64(a[1]), int(int32(a[2])), a.u32(3))
}

func (s *System) tell(d *descriptor, a args) error { return s.moveTo(d, 0, io.SeekCurrent, a.u32(1)) }

func (s *System) moveTo(d *descriptor, offset int64, whence int, resultAddress uint32) error {
	position, err := d.Seek(offset, whence)
	if err != nil {
		return err
	}
	return s.put64(resultAddress, uint64(position))
}
