package main

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/arborjit/arbor"
)

type (
	two   = struct{ A, B uint32 }
	three = struct{ A, B, C uint32 }
	four  = struct{ A, B, C, D uint32 }
)

// emscripten returns the functions that the module's JavaScript half would give it.
func emscripten() []arbor.HostFunc {
	return []arbor.HostFunc{
		arbor.Host("a", "b", assertionFailed),
		arbor.Host("a", "c", write),
		arbor.Host("a", "f", countVariables),
		arbor.Host("a", "k", resizeHeap),
		arbor.Host("a", "m", breakDownTime),
		arbor.Host("a", "p", func(context.Context, *arbor.Instance, none) (float64, error) {
			return float64(time.Now().UnixMilli()), nil
		}),
		ignore[two, int32]("e"), // copies the environment, which is empty
		ignore[four, none]("n"), // describes the time zone, which stays UTC
		refuse[uint32, int32]("d", "close"),
		refuse[four, int32]("g", "import"),
		refuse[three, int32]("h", "import"),
		refuse[uint32, int32]("i", "an interrupt handler"),
		refuse[struct {
			Which        int32
			Milliseconds float64
		}, int32]("j", "a timer"),
		refuse[none, none]("l", "exit"),
		refuse[struct {
			File           int32
			Offset         int64
			Whence, Result int32
		}, int32]("o", "seek"),
		refuse[none, none]("q", "abort"),
		refuse[int32, none]("r", "exit"),
		refuse[struct{ Context, This, Count, Args, Func uint32 }, int32]("s", "a function of the host"),
		refuse[two, none]("t", "an object of the host"),
	}
}

func ignore[In, Out any](name string) arbor.HostFunc {
	return arbor.Host("a", name, func(context.Context, *arbor.Instance, In) (zero Out, _ error) { return zero, nil })
}

func refuse[In, Out any](name, what string) arbor.HostFunc {
	return arbor.Host("a", name, func(context.Context, *arbor.Instance, In) (zero Out, _ error) {
		return zero, errors.New("QuickJS asked for " + what)
	})
}

func assertionFailed(_ context.Context, _ *arbor.Instance, at struct {
	Condition, File arbor.CString
	Line, Function  int32
}) (none, error) {
	return none{}, fmt.Errorf("%s:%d: assertion failed: %s", at.File, at.Line, at.Condition)
}

var le = binary.LittleEndian

// write reads the module's memory in place. An address outside it panics, which ends the call with an error.
func write(_ context.Context, in *arbor.Instance, args struct{ File, Buffers, Count, Written uint32 }) (int32, error) {
	memory, total := in.Memory(), 0
	for i := range args.Count {
		buffer := memory[args.Buffers+8*i:]
		n, err := os.Stderr.Write(memory[le.Uint32(buffer):][:le.Uint32(buffer[4:])])
		if total += n; err != nil {
			return 0, err
		}
	}
	le.PutUint32(memory[args.Written:], uint32(total))
	return 0, nil
}

func countVariables(_ context.Context, in *arbor.Instance, results two) (int32, error) {
	le.PutUint32(in.Memory()[results.A:], 0)
	le.PutUint32(in.Memory()[results.B:], 0)
	return 0, nil
}

// resizeHeap reports a failure to the module, where it becomes an exception.
func resizeHeap(_ context.Context, in *arbor.Instance, size uint32) (grown bool, _ error) {
	const pageSize = 64 << 10
	_, err := in.GrowMemory((size-uint32(len(in.Memory())))/pageSize + 1)
	return err == nil, nil
}

// breakDownTime fills in a struct tm.
func breakDownTime(_ context.Context, in *arbor.Instance, args struct {
	Seconds int64
	Result  uint32
}) (none, error) {
	t, result := time.Unix(args.Seconds, 0).UTC(), in.Memory()[args.Result:]
	for i, field := range [...]int{t.Second(), t.Minute(), t.Hour(), t.Day(), int(t.Month()) - 1, t.Year() - 1900, int(t.Weekday()), t.YearDay() - 1, 0, 0} {
		le.PutUint32(result[4*i:], uint32(field))
	}
	return none{}, nil
}
