package bridge

// The adapters are named for how many parameters they take, and how many results they give if that
// is not one. A function of any other form is adapted by Any.

import (
	"math"
	"reflect"
)

// Real adapts a function of one float, faster than F1.
func Real(f func(float64) float64) Func {
	return Func{Type: reflect.TypeOf(f), adapted: f, Native: func(_ *Session, slots []uint64) error {
		slots[0] = math.Float64bits(f(math.Float64frombits(slots[0])))
		return nil
	}}
}

// Real2 adapts a function of two floats, faster than F2.
func Real2(f func(x, y float64) float64) Func {
	return Func{Type: reflect.TypeOf(f), adapted: f, Native: func(_ *Session, slots []uint64) error {
		slots[0] = math.Float64bits(f(math.Float64frombits(slots[0]), math.Float64frombits(slots[1])))
		return nil
	}}
}

// Complex adapts a function of one complex number, faster than F1.
func Complex(f func(complex128) complex128) Func {
	return Func{Type: reflect.TypeOf(f), adapted: f, Native: func(_ *Session, slots []uint64) error {
		z := f(complex(math.Float64frombits(slots[0]), math.Float64frombits(slots[1])))
		slots[0], slots[1] = math.Float64bits(real(z)), math.Float64bits(imag(z))
		return nil
	}}
}

// Print adapts a function that makes a new text of values, faster than F2.
func Print(f func(*Session, []Value) string) Func {
	return guarded(f, func(s *Session, slots []uint64) error {
		text := f(s, s.values(uint32(slots[0]), uint32(slots[1])))
		slots[0], slots[1] = uint64(s.NewText(text)), uint64(len(text))
		return nil
	})
}

// Printf is Print with a format.
func Printf(f func(*Session, string, []Value) string) Func {
	return guarded(f, func(s *Session, slots []uint64) error {
		text := f(s, s.Text(uint32(slots[0]), uint32(slots[1])), s.values(uint32(slots[2]), uint32(slots[3])))
		slots[0], slots[1] = uint64(s.NewText(text)), uint64(len(text))
		return nil
	})
}

// F1 adapts a function of one parameter and one result.
func F1[A, R any](f func(A) R) Func {
	return guarded(f, func(s *Session, slots []uint64) error {
		in, out := cursor{s, slots}, cursor{s, slots}
		put(&out, f(get[A](&in)))
		return nil
	})
}

// F2 adapts a function of two parameters and one result.
func F2[A, B, R any](f func(A, B) R) Func {
	return guarded(f, func(s *Session, slots []uint64) error {
		in, out := cursor{s, slots}, cursor{s, slots}
		put(&out, f(get[A](&in), get[B](&in)))
		return nil
	})
}

// F3 adapts a function of three parameters and one result.
func F3[A, B, C, R any](f func(A, B, C) R) Func {
	return guarded(f, func(s *Session, slots []uint64) error {
		in, out := cursor{s, slots}, cursor{s, slots}
		put(&out, f(get[A](&in), get[B](&in), get[C](&in)))
		return nil
	})
}

// F5 adapts a function of five parameters and one result.
func F5[A, B, C, D, E, R any](f func(A, B, C, D, E) R) Func {
	return guarded(f, func(s *Session, slots []uint64) error {
		in, out := cursor{s, slots}, cursor{s, slots}
		put(&out, f(get[A](&in), get[B](&in), get[C](&in), get[D](&in), get[E](&in)))
		return nil
	})
}

// F1R2 adapts a function of one parameter and two results.
func F1R2[A, R, S any](f func(A) (R, S)) Func {
	return guarded(f, func(s *Session, slots []uint64) error {
		in, out := cursor{s, slots}, cursor{s, slots}
		first, second := f(get[A](&in))
		put(&out, first)
		put(&out, second)
		return nil
	})
}

// F2R2 adapts a function of two parameters and two results.
func F2R2[A, B, R, S any](f func(A, B) (R, S)) Func {
	return guarded(f, func(s *Session, slots []uint64) error {
		in, out := cursor{s, slots}, cursor{s, slots}
		first, second := f(get[A](&in), get[B](&in))
		put(&out, first)
		put(&out, second)
		return nil
	})
}

// F3R2 adapts a function of three parameters and two results.
func F3R2[A, B, C, R, S any](f func(A, B, C) (R, S)) Func {
	return guarded(f, func(s *Session, slots []uint64) error {
		in, out := cursor{s, slots}, cursor{s, slots}
		first, second := f(get[A](&in), get[B](&in), get[C](&in))
		put(&out, first)
		put(&out, second)
		return nil
	})
}

// F1R3 adapts a function of one parameter and three results.
func F1R3[A, R, S, T any](f func(A) (R, S, T)) Func {
	return guarded(f, func(s *Session, slots []uint64) error {
		in, out := cursor{s, slots}, cursor{s, slots}
		first, second, third := f(get[A](&in))
		put(&out, first)
		put(&out, second)
		put(&out, third)
		return nil
	})
}

// F2R3 adapts a function of two parameters and three results.
func F2R3[A, B, R, S, T any](f func(A, B) (R, S, T)) Func {
	return guarded(f, func(s *Session, slots []uint64) error {
		in, out := cursor{s, slots}, cursor{s, slots}
		first, second, third := f(get[A](&in), get[B](&in))
		put(&out, first)
		put(&out, second)
		put(&out, third)
		return nil
	})
}

// F5R3 adapts a function of five parameters and three results.
func F5R3[A, B, C, D, E, R, S, T any](f func(A, B, C, D, E) (R, S, T)) Func {
	return guarded(f, func(s *Session, slots []uint64) error {
		in, out := cursor{s, slots}, cursor{s, slots}
		first, second, third := f(get[A](&in), get[B](&in), get[C](&in), get[D](&in), get[E](&in))
		put(&out, first)
		put(&out, second)
		put(&out, third)
		return nil
	})
}

// F2R0 adapts a function of two parameters and no results.
func F2R0[A, B any](f func(A, B)) Func {
	return guarded(f, func(s *Session, slots []uint64) error {
		in := cursor{s, slots}
		f(get[A](&in), get[B](&in))
		return nil
	})
}

// F3R0 adapts a function of three parameters and no results.
func F3R0[A, B, C any](f func(A, B, C)) Func {
	return guarded(f, func(s *Session, slots []uint64) error {
		in := cursor{s, slots}
		f(get[A](&in), get[B](&in), get[C](&in))
		return nil
	})
}

// Any adapts a function of any form by reflection, which takes ten times as long as the others.
func Any(f any) Func {
	function := reflect.ValueOf(f)
	return guarded(f, func(s *Session, slots []uint64) error {
		in, out := cursor{s, slots}, cursor{s, slots}
		var args []reflect.Value
		for t := range function.Type().Ins() {
			arg := reflect.New(t)
			in.read(arg.Interface())
			args = append(args, arg.Elem())
		}
		for _, result := range function.Call(args) {
			holder := reflect.New(result.Type())
			holder.Elem().Set(result)
			out.write(holder.Interface())
		}
		return nil
	})
}
