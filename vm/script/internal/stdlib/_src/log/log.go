package log

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"strconv"
	"sync"
	"time"
)

const (
	Ldate = 1 << iota
	Ltime
	Lmicroseconds
	Llongfile
	Lshortfile
	LUTC
	Lmsgprefix
	LstdFlags = Ldate | Ltime
)

type Logger struct {
	out    io.Writer
	prefix string
	flags  int
	turn   sync.Mutex // to write
}

func New(out io.Writer, prefix string, flag int) *Logger {
	return &Logger{out: out, prefix: prefix, flags: flag}
}

func (l *Logger) Writer() io.Writer       { return l.out }
func (l *Logger) Prefix() string          { return l.prefix }
func (l *Logger) Flags() int              { return l.flags }
func (l *Logger) SetOutput(w io.Writer)   { l.out = w }
func (l *Logger) SetPrefix(prefix string) { l.prefix = prefix }
func (l *Logger) SetFlags(flag int)       { l.flags = flag }

// write makes one Write of a message, which was logged so many calls above its caller.
func (l *Logger) write(depth int, message string) error {
	var line []byte
	if l.flags&Lmsgprefix == 0 {
		line = append(line, l.prefix...)
	}
	line = appendTime(line, l.flags)
	if l.flags&(Llongfile|Lshortfile) != 0 {
		line = appendPlace(line, depth+1, l.flags&Lshortfile != 0)
	}
	if l.flags&Lmsgprefix != 0 {
		line = append(line, l.prefix...)
	}
	if line = append(line, message...); len(line) == 0 || line[len(line)-1] != '\n' {
		line = append(line, '\n')
	}
	l.turn.Lock()
	defer l.turn.Unlock()
	_, err := l.out.Write(line)
	return err
}

func appendTime(line []byte, flags int) []byte {
	layout := ""
	if flags&Ldate != 0 {
		layout = "2006/01/02 "
	}
	if flags&Lmicroseconds != 0 {
		layout += "15:04:05.000000 "
	} else if flags&Ltime != 0 {
		layout += "15:04:05 "
	}
	if layout == "" {
		return line
	}
	now := time.Now()
	if flags&LUTC != 0 {
		now = now.UTC()
	}
	return append(line, now.Format(layout)...)
}

func appendPlace(line []byte, depth int, isShort bool) []byte {
	_, file, number, ok := runtime.Caller(depth + 1)
	if !ok {
		file = "???"
	}
	start := 0
	for i := range len(file) {
		if isShort && file[i] == '/' {
			start = i + 1
		}
	}
	return append(line, file[start:]+":"+strconv.Itoa(number)+": "...)
}

// These three are called by the function that the script called.
func (l *Logger) show(message string) { l.write(2, message) }

func (l *Logger) exit(message string) {
	l.write(2, message)
	os.Exit(1)
}

func (l *Logger) raise(message string) {
	l.write(2, message)
	panic(message)
}

func (l *Logger) Output(calldepth int, s string) error { return l.write(calldepth, s) }

func (l *Logger) Print(v ...any)                 { l.show(fmt.Sprint(v...)) }
func (l *Logger) Println(v ...any)               { l.show(fmt.Sprintln(v...)) }
func (l *Logger) Printf(format string, v ...any) { l.show(fmt.Sprintf(format, v...)) }
func (l *Logger) Fatal(v ...any)                 { l.exit(fmt.Sprint(v...)) }
func (l *Logger) Fatalln(v ...any)               { l.exit(fmt.Sprintln(v...)) }
func (l *Logger) Fatalf(format string, v ...any) { l.exit(fmt.Sprintf(format, v...)) }
func (l *Logger) Panic(v ...any)                 { l.raise(fmt.Sprint(v...)) }
func (l *Logger) Panicln(v ...any)               { l.raise(fmt.Sprintln(v...)) }
func (l *Logger) Panicf(format string, v ...any) { l.raise(fmt.Sprintf(format, v...)) }

var standard = New(os.Stderr, "", LstdFlags)

func Default() *Logger        { return standard }
func Writer() io.Writer       { return standard.out }
func Prefix() string          { return standard.prefix }
func Flags() int              { return standard.flags }
func SetOutput(w io.Writer)   { standard.out = w }
func SetPrefix(prefix string) { standard.prefix = prefix }
func SetFlags(flag int)       { standard.flags = flag }

func Output(calldepth int, s string) error { return standard.write(calldepth, s) }

func Print(v ...any)                 { standard.show(fmt.Sprint(v...)) }
func Println(v ...any)               { standard.show(fmt.Sprintln(v...)) }
func Printf(format string, v ...any) { standard.show(fmt.Sprintf(format, v...)) }
func Fatal(v ...any)                 { standard.exit(fmt.Sprint(v...)) }
func Fatalln(v ...any)               { standard.exit(fmt.Sprintln(v...)) }
func Fatalf(format string, v ...any) { standard.exit(fmt.Sprintf(format, v...)) }
func Panic(v ...any)                 { standard.raise(fmt.Sprint(v...)) }
func Panicln(v ...any)               { standard.raise(fmt.Sprintln(v...)) }
func Panicf(format string, v ...any) { standard.raise(fmt.Sprintf(format, v...)) }
