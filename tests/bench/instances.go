package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tetratelabs/wazero"

	"github.com/arborjit/arbor"
)

const instancesPerTurn = 2000

// counterModule has one page of memory, and exports Next(x), which stores x and returns x+1.
const counterModule = "\x00asm\x01\x00\x00\x00" +
	"\x01\x06\x01\x60\x01\x7f\x01\x7f" + // type 0: i32 -> i32
	"\x03\x02\x01\x00" +
	"\x05\x03\x01\x00\x01" +
	"\x07\x08\x01\x04Next\x00\x00" +
	"\x0a\x10\x01\x0e\x00\x41\x00\x20\x00\x36\x02\x00\x20\x00\x41\x01\x6a\x0b"

const counterScript = `package main

var last int32

func Next(x int32) int32 { last = x; return x + 1 }
`

const libraryScript = `package main

import (
	"bufio"
	"fmt"
	"os"
	"strings"
)

var out = bufio.NewWriter(os.Stdout)

func Next(x int32) int32 { return x + int32(len(strings.Fields(fmt.Sprint(x)))) }
`

const tableScript = `package main

import "strconv"

var numbers, squares = map[string]int32{}, make([]int32, 10_000)

func init() {
	for i := range 500 {
		numbers[strconv.Itoa(i)] = int32(i)
	}
	for i := range squares {
		squares[i] = int32(i * i)
	}
}

func Next(x int32) int32 { return x + squares[numbers["1"]] }
`

// eachInItsOwn makes a contender of next, which makes an instance, calls it and closes it.
func eachInItsOwn(next intFunc) contender {
	return timed(func() (_ []byte, err error) {
		var x int32
		for x < instancesPerTurn && err == nil {
			x, err = next(context.Background(), x)
		}
		return fmt.Append(nil, x), err
	})
}

func (s *session) instances() (*report, error) {
	runtime := wazero.NewRuntimeWithConfig(context.Background(), wazero.NewRuntimeConfigCompiler())
	defer runtime.Close(context.Background())
	compiled, err := runtime.CompileModule(context.Background(), []byte(counterModule))
	if err != nil {
		return nil, err
	}
	config := wazero.NewModuleConfig().WithName("")
	contenders := []contender{eachInItsOwn(func(ctx context.Context, x int32) (int32, error) {
		module, err := runtime.InstantiateModule(ctx, compiled, config)
		if err != nil {
			return 0, err
		}
		stack := []uint64{uint64(x)}
		err = module.ExportedFunction("Next").CallWithStack(ctx, stack)
		return int32(stack[0]), errors.Join(err, module.Close(ctx))
	})}
	for _, source := range []string{counterModule, counterScript, libraryScript, tableScript} {
		program, err := arbor.Compile("counter", []byte(source), arbor.Config{})
		if err != nil {
			return nil, err
		}
		defer program.Close()
		contenders = append(contenders, eachInItsOwn(func(ctx context.Context, x int32) (int32, error) {
			instance, err := program.NewInstance(ctx, arbor.Env{})
			if err != nil {
				return 0, err
			}
			next, err := arbor.Func[int32, int32](instance, "Next")
			if err == nil {
				x, err = next(ctx, x)
			}
			return x, errors.Join(err, instance.Close())
		}))
	}
	took, err := race(s.rounds, contenders...)
	if err != nil {
		return nil, err
	}
	r := newReport("", "wazero, module", "Arbor, module", "Arbor, script", "Arbor, script with `fmt` and `bufio`",
		"Arbor, script that builds 60 KiB of tables")
	row := []string{"Make an instance, call it, close it"}
	for _, total := range took {
		row = append(row, duration(total/time.Duration(instancesPerTurn)))
	}
	r.add(row...)
	return r, nil
}
