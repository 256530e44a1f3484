// Command quickjs evaluates JavaScript from Go, with the build of QuickJS that is published for browsers.
//
//	npm pack @jitl/quickjs-wasmfile-release-sync@0.32.0 && tar -xzf jitl-*.tgz
//	go run ./examples/quickjs package/dist/emscripten-module.wasm '[1, 2, 3].map(n => n * n)'
//
// Emscripten has shortened that module's names. The file emscripten-module.mjs beside it says what each
// stands for; those here are of version 0.32.0.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/arborjit/arbor"
)

func main() {
	if len(os.Args) < 3 {
		fmt.Fprintln(os.Stderr, "usage: quickjs MODULE.wasm JAVASCRIPT...")
		os.Exit(2)
	}
	if err := run(context.Background(), os.Args[1], os.Args[2:]); err != nil {
		fmt.Fprintln(os.Stderr, "quickjs:", err)
		os.Exit(1)
	}
}

// run prints the value of each source. They share their global variables.
func run(ctx context.Context, path string, sources []string) error {
	program, err := arbor.Load(path, arbor.Config{Hosts: emscripten(), Malloc: "v", Free: "M"})
	if err != nil {
		return err
	}
	defer program.Close()
	// The module imports its memory. It gets the size that it asks for.
	instance, err := program.NewInstance(ctx, arbor.Env{Imports: map[string]arbor.Extern{"a.a": arbor.NewMemory(0, 0)}})
	if err != nil {
		return err
	}
	defer instance.Close()
	js, err := start(ctx, instance)
	if err != nil {
		return fmt.Errorf("%w (is this version 0.32.0?)", err)
	}
	for _, source := range sources {
		value, err := js.evaluate(ctx, source)
		if err != nil {
			return err
		}
		fmt.Println(value)
	}
	return nil
}

type (
	none    = struct{}
	pointer = uint32
	// within is a value, or a C string, and the context that it belongs to.
	within = struct{ Context, Value pointer }
	// evaluation is five parameters of Go's for six of the module's, since a string is an address and a length.
	evaluation = struct {
		Context             pointer
		Source              string
		File                arbor.CString
		DetectModule, Flags int32
	}
)

// quickJS is a JavaScript context, and the exports that work on it.
type quickJS struct {
	context   pointer
	eval      func(context.Context, evaluation) (pointer, error)
	exception func(context.Context, within) (pointer, error)
	dump      func(context.Context, within) (arbor.CString, error)
	release   func(context.Context, within) (none, error)
}

func start(ctx context.Context, instance *arbor.Instance) (*quickJS, error) {
	var js quickJS
	var errs [7]error
	var construct func(context.Context, none) (none, error)
	var newRuntime func(context.Context, none) (pointer, error)
	var newContext func(context.Context, struct{ Runtime, Intrinsics uint32 }) (pointer, error)
	construct, errs[0] = arbor.Func[none, none](instance, "u")
	newRuntime, errs[1] = arbor.Func[none, pointer](instance, "K")
	newContext, errs[2] = arbor.Func[struct{ Runtime, Intrinsics uint32 }, pointer](instance, "N")
	js.eval, errs[3] = arbor.Func[evaluation, pointer](instance, "pa")
	js.exception, errs[4] = arbor.Func[within, pointer](instance, "na")
	js.dump, errs[5] = arbor.Func[within, arbor.CString](instance, "oa")
	js.release, errs[6] = arbor.Func[within, none](instance, "P")
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	if _, err := construct(ctx, none{}); err != nil {
		return nil, err
	}
	runtime, err := newRuntime(ctx, none{})
	if err != nil {
		return nil, err
	}
	js.context, err = newContext(ctx, struct{ Runtime, Intrinsics uint32 }{Runtime: runtime})
	return &js, err
}

// evaluate returns a value as JSON, or what was thrown as an error. The text itself stays in the
// module's memory until the instance is closed.
func (js *quickJS) evaluate(ctx context.Context, source string) (string, error) {
	value, err := js.eval(ctx, evaluation{Context: js.context, Source: source, File: "<argument>"})
	if err != nil {
		return "", err
	}
	thrown, err := js.exception(ctx, within{js.context, value})
	if err != nil {
		return "", err
	}
	if thrown != 0 {
		text, err := js.dump(ctx, within{js.context, thrown})
		return "", errors.Join(fmt.Errorf("uncaught %s", text), err)
	}
	text, err := js.dump(ctx, within{js.context, value})
	if err == nil {
		_, err = js.release(ctx, within{js.context, value})
	}
	return string(text), err
}
