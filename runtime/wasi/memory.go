package wasi

import (
	"encoding/binary"

	"github.com/arborjit/arbor/runtime/files"
)

var le = binary.LittleEndian

func (s *System) holds(address uint32, size uint64) bool {
	return uint64(address)+size <= uint64(len(s.memory))
}

// bytes returns a range of the guest's memory, if it has all of it.
func (s *System) bytes(address uint32, size uint64) ([]byte, bool) {
	if !s.holds(address, size) {
		return nil, false
	}
	return s.memory[address:][:size], true
}

func (s *System) put(address uint32, data []byte) error {
	to, ok := s.bytes(address, uint64(len(data)))
	if !ok {
		return files.ErrFault
	}
	copy(to, data)
	return nil
}

func (s *System) put32(address, value uint32) error {
	var data [4]byte
	return s.put(address, le.AppendUint32(data[:0], value))
}

func (s *System) put64(address uint32, value uint64) error {
	var data [8]byte
	return s.put(address, le.AppendUint64(data[:0], value))
}

// putSizes stores how many strings there are, and how many bytes they take.
func (s *System) putSizes(list []string, a args) error {
	size := 0
	for _, text := range list {
		size += len(text) + 1
	}
	if err := s.put32(a.u32(0), uint32(len(list))); err != nil {
		return err
	}
	return s.put32(a.u32(1), uint32(size))
}

// putStrings stores an array of pointers, and the terminated strings that they point to.
func (s *System) putStrings(list []string, a args) error {
	var pointers, texts []byte
	for _, text := range list {
		pointers = le.AppendUint32(pointers, a.u32(1)+uint32(len(texts)))
		texts = append(append(texts, text...), 0)
	}
	if err := s.put(a.u32(0), pointers); err != nil {
		return err
	}
	return s.put(a.u32(1), texts)
}

// putPrefix stores as much of data as a buffer holds, and how much that was.
func (s *System) putPrefix(address, size, countAddress uint32, data []byte) error {
	buffer, ok := s.bytes(address, uint64(size))
	if !ok {
		return files.ErrFault
	}
	return s.put32(countAddress, uint32(copy(buffer, data)))
}
