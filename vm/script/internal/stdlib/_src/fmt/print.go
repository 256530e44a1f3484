package fmt

import (
	"errors"
	"io"
	"os"
	"strconv"
	"unsafe"
)

type Stringer interface {
	String() string
}

type GoStringer interface {
	GoString() string
}

type Formatter interface {
	Format(f State, verb rune)
}

type State interface {
	Write(b []byte) (n int, err error)
	Width() (wid int, ok bool)
	Precision() (prec int, ok bool)
	Flag(c int) bool
}

var withState = offerState(State(state{}))

// state stands for one of the host's printers.
type state struct{ level int }

func (s state) Write(b []byte) (int, error) {
	stateWrite(s.level, b)
	return len(b), nil
}

func (s state) WriteString(text string) (int, error) { return s.Write([]byte(text)) }
func (s state) Width() (int, bool)                   { return stateWidth(s.level) }
func (s state) Precision() (int, bool)               { return statePrecision(s.level) }
func (s state) Flag(c int) bool                      { return stateFlag(s.level, c) }

func FormatString(state State, verb rune) string {
	directive := "%"
	for _, flag := range " +-#0" {
		if state.Flag(int(flag)) {
			directive += string(flag)
		}
	}
	if width, ok := state.Width(); ok {
		directive += strconv.Itoa(width)
	}
	if precision, ok := state.Precision(); ok {
		directive += "." + strconv.Itoa(precision)
	}
	return directive + string(verb)
}

//go:noescape
func hostSprint(a []any) string

//go:noescape
func hostSprintln(a []any) string

//go:noescape
func hostSprintf(format string, a []any) string

// These two spend their time in writing, and are what the shortest programs use.
func Print(a ...any) (n int, err error)   { return writeStdout(hostSprint(a)) }
func Println(a ...any) (n int, err error) { return writeStdout(hostSprintln(a)) }

func Printf(format string, a ...any) (n int, err error) {
	return writeStdout(Sprintf(format, a...))
}

// emit hands over the bytes of a text that nothing else refers to.
func emit(w io.Writer, text string) (int, error) {
	return w.Write(unsafe.Slice(unsafe.StringData(text), len(text)))
}

func Fprint(w io.Writer, a ...any) (n int, err error)   { return emit(w, Sprint(a...)) }
func Fprintln(w io.Writer, a ...any) (n int, err error) { return emit(w, Sprintln(a...)) }

func Fprintf(w io.Writer, format string, a ...any) (n int, err error) {
	return emit(w, Sprintf(format, a...))
}

func Append(b []byte, a ...any) []byte                 { return append(b, Sprint(a...)...) }
func Appendln(b []byte, a ...any) []byte               { return append(b, Sprintln(a...)...) }
func Appendf(b []byte, format string, a ...any) []byte { return append(b, Sprintf(format, a...)...) }

//go:noescape
func errorf(format string, a []any) (text string, wrapped []int)

func Errorf(format string, a ...any) error {
	if l := (&line{mayWrap: true}); l.printf(format, a) {
		if l.wrapped != nil {
			return &wrapError{l.String(), l.wrapped}
		}
		return errors.New(l.String())
	}
	text, operands := errorf(format, a)
	if len(operands) == 0 {
		return errors.New(text)
	}
	if len(operands) == 1 {
		cause, _ := a[operands[0]].(error)
		return &wrapError{text, cause}
	}
	all := &wrapErrors{msg: text}
	for _, i := range operands {
		if cause, ok := a[i].(error); ok {
			all.errs = append(all.errs, cause)
		}
	}
	return all
}

// The names of the types and their fields show under %T and %#v.
type wrapError struct {
	msg string
	err error
}

func (w *wrapError) Error() string { return w.msg }
func (w *wrapError) Unwrap() error { return w.err }

type wrapErrors struct {
	msg  string
	errs []error
}

func (w *wrapErrors) Error() string   { return w.msg }
func (w *wrapErrors) Unwrap() []error { return w.errs }

// writeStdout stands for one of the next two. A script that has no other use for package os cannot have
// replaced os.Stdout, and starts sooner without it.
func writeStdout(text string) (int, error)

func writeThroughOS(text string) (int, error) { return os.Stdout.WriteString(text) }

func writeWithoutOS(text string) (int, error) {
	n, cause := write(1, text)
	if cause != "" {
		return n, &writeError{cause}
	}
	return n, nil
}

//go:noescape
func write(fd int64, s string) (int, string)

type writeError struct{ cause string }

func (e *writeError) Error() string { return "write /dev/stdout: " + e.cause }
