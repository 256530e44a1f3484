package bridge

// Some of the host's functions take a whole text and cannot be canceled. On a long one they run on
// a goroutine of their own, which a canceled call leaves to finish. That may outlive guest memory, so
// it works on copies.

import (
	"reflect"
	"slices"
)

// await runs work, which must not touch the session or guest memory, unless the context ends first.
func (s *Session) await(work func()) {
	done := make(chan any, 1)
	go func() {
		defer func() { done <- recover() }()
		work()
	}()
	select {
	case panicked := <-done:
		if panicked != nil {
			panic(panicked)
		}
	case <-s.Context().Done():
		s.Poll()
	}
}

// Apart returns the function as one that is awaited if a string among its arguments is long. Its
// other parameters must be numbers.
func (f Func) Apart() Func { return f.ApartOver(PieceSize) }

// ApartOver is Apart for a function that is slow on strings of over so many bytes already.
func (f Func) ApartOver(long uint64) Func {
	var lengths []int // the slots that hold those of the strings
	for i := range f.Type.NumIn() {
		if f.Type.In(i).Kind() == reflect.String {
			lengths = append(lengths, i+len(lengths)+1)
		}
	}
	direct := f.Native
	f.Native = func(s *Session, slots []uint64) error {
		for _, slot := range lengths {
			if slots[slot] > long {
				return f.awaited(s).Native(s, slots)
			}
		}
		return direct(s, slots)
	}
	return f
}

func (f Func) awaited(s *Session) Func {
	return Any(reflect.MakeFunc(f.Type, func(args []reflect.Value) []reflect.Value {
		args = slices.Clone(args)
		for i, arg := range args {
			if arg.Kind() == reflect.String {
				args[i] = reflect.ValueOf(View(s.NewBuffer(arg.String(), arg.Len())))
			}
		}
		var results []reflect.Value
		s.await(func() { results = reflect.ValueOf(f.adapted).Call(args) })
		return results
	}).Interface())
}

// NewBuffer returns a large buffer in the host's memory that starts with a copy of a text.
func (s *Session) NewBuffer(text string, capacity int) []byte {
	var data []byte
	s.await(func() { data = make([]byte, 0, capacity) }) // which may have to clear it
	for _, piece := range s.Pieces(text) {
		data = append(data, piece...)
	}
	return data
}
