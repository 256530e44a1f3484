package instance

import (
	"fmt"
	"math"
	"strconv"

	"github.com/arborjit/arbor/runtime/files"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// printer keeps the buffer in which the built-in print gathers a line.
type printer struct{ line []byte }

// maxLine is how much print gathers before it writes.
const maxLine = 64 << 10

// printValues is print and println. Like Go's, it ignores a failure to write.
func printValues(in *Instance, slots []uint64) error {
	s, kept := &in.session, bridge.Local[printer](&in.session)
	line := kept.line[:0]
	kept.line = nil // another goroutine may print while this one waits
	values, count, spaced := uint32(slots[0]), uint32(slots[1]), slots[3] != 0
	for i := range count {
		if spaced && i > 0 {
			line = append(line, ' ')
		}
		var long []byte
		if v := s.ValueAt(values + i*rtype.InterfaceSize); s.Types.Lookup(v.Type).Kind == rtype.String && len(s.TextAt(v.Data)) > maxLine {
			long = s.Bytes(s.Word(v.Data), uint32(len(s.TextAt(v.Data))))
		} else if line = in.appendValue(line, v); len(line) <= maxLine {
			continue
		}
		for _, part := range [...][]byte{line, long} {
			if err := in.printPart(part); err != nil {
				return err
			}
		}
		line = line[:0]
	}
	if spaced {
		line = append(line, '\n')
	}
	if in.image.Concurrent {
		return in.scheduler.Write(s.Files.Stream(files.Stderr), line, printed(s, kept, line))
	}
	err := in.printPart(line)
	kept.line = line
	return err
}

func printed(s *bridge.Session, kept *printer, line []byte) func(int, error) error {
	return func(int, error) error {
		kept.line = line
		return s.Interrupted()
	}
}

// printPart returns only when it has written.
func (in *Instance) printPart(data []byte) error {
	s := &in.session
	stderr := s.Files.Stream(files.Stderr)
	if in.image.Concurrent {
		return in.scheduler.writeWith(in.scheduler.block, stderr, data, func(int, error) error { return s.Interrupted() })
	}
	_, _ = stderr.Write(s.Context(), data)
	return s.Interrupted()
}

// appendValue writes a value as print does. An array stands for the two words of an interface.
func (in *Instance) appendValue(text []byte, v bridge.Value) []byte {
	s := &in.session
	switch t := s.Types.Lookup(v.Type); {
	case t.Kind == rtype.Bool:
		return strconv.AppendBool(text, s.Load(v.Data, 1) != 0)
	case t.Kind.IsSigned():
		unused := 64 - 8*t.Size
		return strconv.AppendInt(text, int64(s.Load(v.Data, t.Size)<<unused)>>unused, 10)
	case t.Kind.IsInteger():
		return strconv.AppendUint(text, s.Load(v.Data, t.Size), 10)
	case t.Kind == rtype.Float32:
		return strconv.AppendFloat(text, float64(math.Float32frombits(s.Word(v.Data))), 'g', -1, 32)
	case t.Kind == rtype.Float64:
		return strconv.AppendFloat(text, math.Float64frombits(s.Load(v.Data, t.Size)), 'g', -1, 64)
	case t.Kind.IsComplex():
		return append(text, strconv.FormatComplex(s.Complex(v.Data, t.Size), 'g', -1, 8*int(t.Size))...)
	case t.Kind == rtype.String:
		return append(text, s.TextAt(v.Data)...)
	case t.Kind == rtype.Slice:
		slice := s.SliceAt(v.Data)
		return fmt.Appendf(text, "[%d/%d]%#x", slice.Len, slice.Cap, slice.Address)
	case t.Kind == rtype.Array:
		return fmt.Appendf(text, "(%#x,%#x)", s.Word(v.Data), s.Word(v.Data+rtype.DataOffset))
	}
	return fmt.Appendf(text, "%#x", v.Data)
}
