package main

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"strconv"
)

type code int

func (c code) Error() string        { return "code " + strconv.Itoa(int(c)) }
func (c code) Is(target error) bool { return c == 404 && target == io.EOF }
func (c code) Timeout() bool        { return c == 408 }

type list []error

func (l list) Error() string   { return "list" }
func (l list) Unwrap() []error { return l }

type disguised struct{}

func (disguised) Error() string { return "disguised" }

func (disguised) As(target any) bool {
	c, ok := target.(*code)
	if ok {
		*c = 7
	}
	return ok
}

func try(f func()) {
	defer func() {
		r := recover()
		_, fromRuntime := r.(runtime.Error)
		fmt.Println(r, fromRuntime)
	}()
	f()
}

func main() {
	_, parse := strconv.Atoi("x")
	wrapped := fmt.Errorf("reading: %w", parse)
	two := fmt.Errorf("%[2]w after %[1]w, again %[1]w", code(408), io.ErrUnexpectedEOF)
	notError := "%w"
	all := []error{
		nil, errors.New("plain"), fmt.Errorf("none %d", 1), wrapped, two, fmt.Errorf(notError, 5), code(404), disguised{},
		errors.Join(nil, nil), errors.Join(wrapped, nil, two), list{nil, list{code(1)}},
	}
	for _, err := range all {
		var c code
		var number *strconv.NumError
		var timeout interface{ Timeout() bool }
		var l list
		fmt.Printf("%T %q %v\n", err, fmt.Sprint(err), errors.Unwrap(err))
		fmt.Println(errors.Is(err, io.EOF), errors.Is(err, strconv.ErrSyntax), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, list{}), errors.Is(err, nil))
		fmt.Println(errors.As(err, &c), int(c), errors.As(err, &number), number, errors.As(err, &timeout) && timeout.Timeout(), errors.As(err, &l), len(l))
		fmt.Println(errors.AsType[code](err))
	}
	fmt.Printf("%#v %v\n", errors.New("x"), errors.New("x") == errors.New("x"))
	for _, target := range []any{nil, 5, (*code)(nil), new(int)} {
		try(func() { errors.As(wrapped, target) })
	}
	try(func() { _ = all[len(all)] })
}
