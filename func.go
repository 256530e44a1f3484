package arbor

import (
	"context"
	"reflect"
	"unsafe"

	"github.com/arborjit/arbor/internal/guest"
)

// Func returns a guest function as a Go function: a script's exported top-level function, or a
// module's export. It fails if the types do not match.
//
// In is the type of the parameter and Out that of the result. An unnamed struct type stands for its
// fields: struct{} for none, struct{ A, B int } for two. If a script's function has one more result, of
// type error, that is the call's error.
//
// To and from a script, data is copied, unexported fields included. A pointer to a struct that has
// methods crosses as a handle, and a func as a callback; docs/values.md has the rules. A module takes
// numbers, and a string or a []byte as its address and its length: see [CString] and [Config.Malloc].
// With numbers and bools, a call allocates nothing.
func Func[In, Out any](instance *Instance, name string) (func(context.Context, In) (Out, error), error) {
	var (
		args    In
		results Out
		call    func(context.Context) error
	)
	err := instance.use(func() (err error) {
		call, err = instance.guest.Bind(name, reflect.ValueOf(&args), reflect.ValueOf(&results))
		return err
	})
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, in In) (out Out, err error) {
		outer, err := instance.guard.Enter()
		if err != nil {
			return out, err
		}
		defer instance.guard.Leave(outer)
		args = in
		if err = call(ctx); err == nil {
			out, results = results, out
		} else if returned, ok := err.(guest.Returned); ok { //nolint:errorlint // It is never wrapped.
			out, results, err = results, out, returned.Err
		}
		return out, err
	}, nil
}

// HostFunc is a Go function that a guest can import. [Host] makes one.
type HostFunc struct {
	declared   guest.HostFunc
	attach     func(caller *Instance, mayOverlap bool) guest.HostCall
	mayOverlap bool
}

// Concurrent returns the function as one that is safe for concurrent use, and may block for long.
// A script's goroutines can then be in it together, and in other host functions meanwhile. Without
// this, an instance runs one host function at a time. A concurrent function must not call back.
func (h HostFunc) Concurrent() HostFunc {
	h.mayOverlap = true
	return h
}

// Host offers fn to guests. A script imports the package path and calls name, which must be
// exported; a module imports name from the module path. In and Out follow the rules of [Func].
//
// A []byte that fn gets from a module is a view of its memory, valid until fn returns.
//
// fn gets the instance that called it, and may call back into it. An error or a panic in fn stops
// the guest's call with an [Error], and the instance stays usable. An error among the results in Out is
// the script's to handle.
func Host[In, Out any](path, name string, fn func(context.Context, *Instance, In) (Out, error)) HostFunc {
	if fn == nil {
		return HostFunc{}
	}
	declared := guest.HostFunc{Package: path, Name: name, In: reflect.TypeFor[In](), Out: reflect.TypeFor[Out]()}
	return HostFunc{declared: declared, attach: func(caller *Instance, mayOverlap bool) guest.HostCall {
		args, results := new(In), new(Out)
		call := guest.HostCall{In: unsafe.Pointer(args), Out: unsafe.Pointer(results)}
		call.Do = func(ctx context.Context) (err error) {
			in, g := *args, &caller.guard
			if g.Lender != nil {
				var out Out
				if stopped := caller.asOuting(mayOverlap, func() { out, err = fn(ctx, caller, in) }); stopped != nil {
					return stopped
				}
				*results = out
				return err
			}
			var out Out
			running := g.BeginHost()
			defer func() {
				g.EndHost(running)
				*results = out // only now, since another goroutine may have been calling back
			}()
			out, err = fn(ctx, caller, in)
			return err
		}
		return call
	}}
}
