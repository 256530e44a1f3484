// Package stoptest stops a script at every place where a call can end, without a clock.
//
// Its context ends the n-th time that it is looked at. The script's bytecode is given a look at each
// place where some engine may poll or overflow its stack: on entry, at the start of each block, and
// around each call and each long Copy and Fill. The heap collects, and so looks, at each allocation.
// The natives look as they always do.
package stoptest

import (
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/internal/engine"
	"github.com/arborjit/arbor/vm/script/internal/compile"
	"github.com/arborjit/arbor/vm/script/internal/image"
	"github.com/arborjit/arbor/vm/script/internal/instance"
	"github.com/arborjit/arbor/vm/script/internal/load"
)

// Script is an initialised instance that can be stopped anywhere.
type Script struct {
	tb       testing.TB
	image    *image.Image
	instance *instance.Instance
}

// Start compiles a script and initialises an instance, which the end of the test closes.
func Start(tb testing.TB, source string, config guest.Config, env guest.Env) *Script {
	tb.Helper()
	env.StressGC = true
	return start(tb, source, config, env, addLooks)
}

// StartPlain is Start for code as it really runs. It stops only where an engine polls, which the interpreter
// and ST200 do by counting instructions. Each look then takes about a millisecond.
func StartPlain(tb testing.TB, source string, config guest.Config) *Script {
	tb.Helper()
	return start(tb, source, config, guest.Env{}, func(*image.Image) {})
}

func start(tb testing.TB, source string, config guest.Config, env guest.Env, prepare func(*image.Image)) *Script {
	tb.Helper()
	files := []guest.File{{Name: "main.go", Data: []byte(source + describeGlobals(tb, source))}}
	loaded, err := load.Load(files, load.Config{Config: config, Natives: instance.Natives()})
	require.NoError(tb, err)
	s := &Script{tb: tb}
	s.image, err = compile.Compile(loaded)
	require.NoError(tb, err)
	prepare(s.image)
	code, err := engine.New(&s.image.Program, config)
	require.NoError(tb, err)
	s.instance, err = instance.New(s.image, code, env)
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, errors.Join(s.instance.Close(), code.Close())) })
	require.NoError(tb, s.instance.Init(context.Background()))
	return s
}

// describeGlobals puts the globals in interfaces, so that the compiler describes their maps' tables.
func describeGlobals(tb testing.TB, source string) string {
	file, err := parser.ParseFile(token.NewFileSet(), "main.go", source, parser.SkipObjectResolution)
	require.NoError(tb, err)
	var list strings.Builder
	for _, decl := range file.Decls {
		if group, ok := decl.(*ast.GenDecl); ok && group.Tok == token.VAR {
			for _, spec := range group.Specs {
				for _, name := range spec.(*ast.ValueSpec).Names {
					if name.Name != "_" {
						fmt.Fprintf(&list, "&%s, ", name.Name)
					}
				}
			}
		}
	}
	return "\nvar _ = []any{" + list.String() + "}\n"
}

// countdown is a context that ends once it has been looked at so many times.
type countdown struct {
	context.Context
	cancel context.CancelFunc
	left   int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		c.cancel()
	}
	return c.Context.Err()
}

// stopAt makes a call that ends at its n-th look, and checks the heap. It reports whether the call was
// stopped, and else how it ended.
func (s *Script) stopAt(n int, call func(context.Context) error) (stopped bool, err error) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	err = call(&countdown{ctx, cancel, n})
	if problem := checkHeap(s.image, s.instance.Session()); problem != nil {
		s.tb.Fatalf("after a stop at look %d: %v\n%+v", n, problem, backtrace(err))
	}
	return ctx.Err() != nil, err
}

func backtrace(err error) any {
	if failure, ok := errors.AsType[*trap.Error](err); ok {
		return failure.Frames
	}
	return err
}

func (s *Script) bind(name string, result any) func(context.Context) error {
	call, err := s.instance.Bind(name, reflect.ValueOf(&struct{}{}), reflect.ValueOf(result))
	require.NoError(s.tb, err)
	return call
}

// Sweep calls the script's Setup, Work and Check again and again. It stops Work at its first look, then at
// its second, and so on until Work returns. Check returns what is wrong, or "". Sweep counts the stops.
func (s *Script) Sweep() int {
	var problem string
	setup, work, check := s.bind("Setup", &struct{}{}), s.bind("Work", &struct{}{}), s.bind("Check", &problem)
	for n := 0; ; n++ {
		require.NoError(s.tb, setup(context.Background()))
		stopped, err := s.stopAt(n, work)
		if err != nil {
			require.ErrorIs(s.tb, err, trap.Canceled, "look %d", n)
		}
		if checkErr := check(context.Background()); checkErr != nil || problem != "" {
			s.tb.Fatalf("after a stop at look %d: Check gives %q, %v\n%+v", n, problem, checkErr, backtrace(err))
		}
		if !stopped {
			return n
		}
	}
}

// Interrupt calls the script's Spin, which never returns, so many times. It stops each call at an early
// look, and then calls Check.
func (s *Script) Interrupt(times int) {
	var problem string
	spin, check := s.bind("Spin", &struct{}{}), s.bind("Check", &problem)
	for n := range times {
		_, err := s.stopAt(2+n%2, spin)
		require.ErrorIs(s.tb, err, trap.Canceled)
		if checkErr := check(context.Background()); checkErr != nil || problem != "" {
			s.tb.Fatalf("after stop %d: Check gives %q, %v\n%+v", n, problem, checkErr, backtrace(err))
		}
	}
}

// SweepMain is Sweep for any program: it calls main again and again, and checks only the heap. Since main
// finds its globals used, it may panic. The distance between two stops is the length of the last call
// divided by density, or 1, and more than that once calls are long. SweepMain counts the stops.
func (s *Script) SweepMain(density int) (stops int) {
	const longCall = 2000
	for n := 0; ; n += 1 + n/density*(1+n/longCall) {
		stopped, err := s.stopAt(n, s.instance.Main)
		for _, kind := range []trap.Kind{trap.MemoryBounds, trap.Unreachable, trap.HostFailure} {
			require.NotErrorIs(s.tb, err, kind, "look %d", n)
		}
		if !stopped {
			return stops
		}
		stops++
	}
}
