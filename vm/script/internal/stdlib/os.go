package stdlib

import (
	"errors"
	"io/fs"

	"github.com/arborjit/arbor/internal/stream"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
)

func osNatives() natives {
	return natives{
		"arguments": bridge.F1(func(s *bridge.Session) []string { return s.Env.Args }),
		"granted":   bridge.F1(func(s *bridge.Session) []string { return s.Env.Environ }),
		"Exit":      bridge.Any(func(code int) { bridge.Fail(&trap.Exit{Code: code}) }),
		// These two are not adapted, because a panic in the embedder's stream is not the script's.
		"read":  {Native: readStream},
		"write": {Native: writeStream},
	}
}

// streams holds what a session has opened of its standard streams.
type streams struct {
	in  *stream.Reader
	out [2]*stream.Writer
}

var errWrongWay = errors.New("bad file descriptor")

// readStream is func(fd int, b []byte) (n int, problem string).
func readStream(s *bridge.Session, slots []uint64) error {
	if slots[0] != 0 {
		return transferred(s, slots, 0, errWrongWay)
	}
	open := bridge.Local[streams](s)
	if open.in == nil {
		open.in = stream.NewReader(s.Env.Stdin)
	}
	n, err := open.in.Read(s.Context(), s.Bytes(uint32(slots[1]), uint32(slots[2])))
	return transferred(s, slots, n, err)
}

// writeStream is func(fd int, s string) (n int, problem string).
func writeStream(s *bridge.Session, slots []uint64) error {
	if slots[0] == 0 {
		return transferred(s, slots, 0, errWrongWay)
	}
	open := bridge.Local[streams](s)
	if open.out[0] == nil {
		open.out = [...]*stream.Writer{stream.NewWriter(s.Env.Stdout), stream.NewWriter(s.Env.Stderr)}
	}
	n, err := open.out[slots[0]-1].Write(s.Context(), s.Bytes(uint32(slots[1]), uint32(slots[2])))
	return transferred(s, slots, n, err)
}

// transferred stores the results of a read or a write.
func transferred(s *bridge.Session, slots []uint64, n int, err error) error {
	slots[0], slots[1], slots[2] = uint64(n), 0, 0
	if err == nil {
		return nil
	}
	if onPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = onPath.Err
	}
	return s.Run(func(s *bridge.Session, slots []uint64) error {
		s.Poll()
		text := err.Error()
		slots[1], slots[2] = uint64(s.NewText(text)), uint64(len(text))
		return nil
	}, slots)
}
