package marshal

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/vm/internal/scalar"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// Scalars returns how to pass the arguments and results of a function of type sig, if the host's
// types match it and are all numbers and bools.
func Scalars(sig *rtype.Type, in, out reflect.Type) (params, results scalar.Fields, ok bool) {
	args, outs, err := plan(sig, in, out, toScript)
	if err != nil || !args.onlyScalars() || !outs.onlyScalars() {
		return nil, nil, false
	}
	return args.scalars, outs.scalars, true
}

// Bind returns a call to the script's function fn, of type sig, as guest.Instance describes it.
func Bind(s *bridge.Session, name string, fn ssa.FuncID, sig *rtype.Type, in, out reflect.Value) (func(context.Context) error, error) {
	args, results, err := plan(sig, in.Type().Elem(), out.Type().Elem(), toScript)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	from, to, size := in.UnsafePointer(), out.UnsafePointer(), max(args.slots, results.slots)
	if args.onlyScalars() && results.onlyScalars() {
		return scalar.Call(s.Runtime, fn, args.scalars, results.scalars, from, to), nil
	}
	large := slices.Concat(args.indirect, results.indirect)
	return func(ctx context.Context) error {
		return s.RunIn(ctx, func(s *bridge.Session, buffer []uint64) error {
			slots, addresses := buffer[:size], buffer[size:]
			for _, h := range large {
				addresses[h.slot] = uint64(s.Alloc(uint64(h.script.Size), h.script.HasPointers))
			}
			copy(slots, addresses)
			args.put(s, from, slots, addresses)
			if err := s.Runtime.Call(ctx, fn, slots); err != nil {
				return err
			}
			results.get(s, slots, addresses, to)
			return nil
		}, make([]uint64, 2*size))
	}, nil
}

// TypeOf returns the host's types for the parameters and the results of a script's function.
func TypeOf(name string, sig *rtype.Type) (in, out reflect.Type, err error) {
	if in, err = tupleType("parameter", sig.In, toScript); err == nil {
		out, err = tupleType("result", sig.Out, toHost)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", name, err)
	}
	return in, out, nil
}

func tupleType(role string, list []*rtype.Type, d direction) (reflect.Type, error) {
	fields, made := make([]reflect.StructField, len(list)), map[*rtype.Type]reflect.Type{}
	for i, t := range list {
		host, err := hostType(t, d, made)
		if err != nil {
			return nil, fmt.Errorf("%s %d: %w", role, i+1, err)
		}
		fields[i] = reflect.StructField{Name: fmt.Sprintf("V%d", i), Type: host}
	}
	return reflect.StructOf(fields), nil
}

// hostType makes the host's type for one of the script. In made, a type in progress is nil.
func hostType(t *rtype.Type, d direction, made map[*rtype.Type]reflect.Type) (host reflect.Type, err error) {
	if host, seen := made[t]; host != nil {
		return host, nil
	} else if seen {
		return nil, fmt.Errorf("%s is recursive, so the host must declare its own type for it", t.String)
	}
	made[t] = nil
	switch {
	case t.Kind <= rtype.String:
		host = bridge.HostType(t.Kind)
	case isError(t) && d == toHost:
		host = reflect.TypeFor[error]()
	case t.Kind == rtype.Struct:
		host, err = hostStruct(t, d, made)
	case t.Kind != rtype.Slice && t.Kind != rtype.Array:
		err = cannotCross(t.String)
	default:
		if host, err = hostType(t.Elem, d, made); err == nil && t.Kind == rtype.Slice {
			host = reflect.SliceOf(host)
		} else if err == nil {
			host = reflect.ArrayOf(int(t.Len), host)
		}
	}
	made[t] = host
	return host, err
}

// maxTypeText bounds the spelling of a type that is made for the host, which can double at each level.
const maxTypeText = 1 << 16

func hostStruct(t *rtype.Type, d direction, made map[*rtype.Type]reflect.Type) (reflect.Type, error) {
	fields, names, text := make([]reflect.StructField, len(t.Fields)), map[string]bool{}, 0
	for i, f := range t.Fields {
		host, err := hostType(f.Type, d, made)
		if err != nil {
			return nil, fmt.Errorf("field %s: %w", f.Name, err)
		}
		name := exportedName(f.Name)
		if text += len(name) + len(host.String()); names[name] || text > maxTypeText {
			return nil, fmt.Errorf("%s is too large or has fields named alike, so the host must declare its own type for it", t.String)
		}
		fields[i], names[name] = reflect.StructField{Name: name, Type: host}, true
	}
	return reflect.StructOf(fields), nil
}

func exportedName(name string) string {
	first, size := utf8.DecodeRuneInString(name)
	if upper := unicode.ToUpper(first); unicode.IsUpper(upper) {
		return string(upper) + name[size:]
	}
	return "X" + name
}
