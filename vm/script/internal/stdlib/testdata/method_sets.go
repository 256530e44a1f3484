package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand"
	"sort"
	"strconv"
	"strings"
	"time"
)

func has[I any](v any, name string) {
	if _, ok := v.(I); ok {
		fmt.Print(" ", name)
	}
}

// show lists the optional methods that programs look for.
func show(name string, v any) {
	fmt.Print(name, ":")
	has[io.Reader](v, "Read")
	has[io.Writer](v, "Write")
	has[io.Closer](v, "Close")
	has[io.Seeker](v, "Seek")
	has[io.ReaderAt](v, "ReadAt")
	has[io.WriterAt](v, "WriteAt")
	has[io.ReaderFrom](v, "ReadFrom")
	has[io.WriterTo](v, "WriteTo")
	has[io.ByteReader](v, "ReadByte")
	has[io.ByteScanner](v, "UnreadByte")
	has[io.ByteWriter](v, "WriteByte")
	has[io.RuneReader](v, "ReadRune")
	has[io.RuneScanner](v, "UnreadRune")
	has[io.StringWriter](v, "WriteString")
	has[interface{ WriteRune(rune) (int, error) }](v, "WriteRune")
	has[interface{ Flush() error }](v, "Flush")
	has[interface{ Len() int }](v, "Len")
	has[interface{ Size() int64 }](v, "Size")
	has[error](v, "Error")
	has[interface{ Unwrap() error }](v, "Unwrap")
	has[interface{ Unwrap() []error }](v, "UnwrapAll")
	has[interface{ Is(error) bool }](v, "Is")
	has[interface{ Timeout() bool }](v, "Timeout")
	has[interface{ RuntimeError() }](v, "RuntimeError")
	has[fmt.Stringer](v, "String")
	has[fmt.GoStringer](v, "GoString")
	has[fmt.State](v, "Flag")
	has[fmt.ScanState](v, "Token")
	has[rand.Source64](v, "Uint64")
	has[sort.Interface](v, "Swap")
	has[interface{ Sort() }](v, "Sort")
	has[interface{ MarshalText() ([]byte, error) }](v, "MarshalText")
	has[interface{ AppendText([]byte) ([]byte, error) }](v, "AppendText")
	has[interface{ UnmarshalText([]byte) error }](v, "UnmarshalText")
	has[interface{ MarshalJSON() ([]byte, error) }](v, "MarshalJSON")
	has[interface{ MarshalBinary() ([]byte, error) }](v, "MarshalBinary")
	has[interface{ GobEncode() ([]byte, error) }](v, "GobEncode")
	fmt.Println()
}

type spy struct{}

func (spy) Format(state fmt.State, _ rune)         { show("State", state) }
func (spy) Scan(state fmt.ScanState, _ rune) error { show("ScanState", state); return nil }

type loud struct{}

func (loud) Write(p []byte) (int, error)       { fmt.Println("Write", len(p)); return len(p), nil }
func (loud) WriteString(s string) (int, error) { fmt.Println("WriteString", s); return 1, nil }
func (loud) WriteAt(p []byte, _ int64) (int, error) {
	return len(p), nil
}

func panicOf(f func()) (value any) {
	defer func() { value = recover() }()
	f()
	return nil
}

func second[T any](_ T, err error) error { return err }

func main() {
	text, plain := strings.NewReader("text"), struct{ io.Reader }{}
	show("MultiWriter", io.MultiWriter(loud{}))
	show("MultiReader", io.MultiReader(text))
	show("TeeReader", io.TeeReader(text, loud{}))
	show("LimitReader", io.LimitReader(text, 1))
	show("NopCloser", io.NopCloser(text))
	show("NopCloser", io.NopCloser(plain))
	show("Discard", io.Discard)
	show("SectionReader", io.NewSectionReader(text, 0, 1))
	show("OffsetWriter", io.NewOffsetWriter(loud{}, 0))
	show("strings.Reader", text)
	show("Builder", new(strings.Builder))
	show("Builder", strings.Builder{})
	show("Buffer", new(bytes.Buffer))
	show("Buffer", bytes.Buffer{})
	show("bytes.Reader", bytes.NewReader(nil))
	show("bufio.Reader", bufio.NewReader(text))
	show("bufio.Writer", bufio.NewWriter(loud{}))
	show("ReadWriter", bufio.ReadWriter{})
	show("Reverse", sort.Reverse(sort.IntSlice{}))
	show("Source", rand.NewSource(1))
	show("Rand", rand.New(rand.NewSource(1)))
	show("New", errors.New(""))
	show("Join", errors.Join(io.EOF))
	show("Errorf", fmt.Errorf("%d", 1))
	show("Errorf", fmt.Errorf("%w", io.EOF))
	show("Errorf", fmt.Errorf("%w%w", io.EOF, io.EOF))
	show("Atoi", second(strconv.Atoi("x")))
	show("Unquote", second(strconv.Unquote("x")))
	show("Parse", second(time.Parse(time.Kitchen, "x")))
	show("ParseDuration", second(time.ParseDuration("x")))
	show("Sscan", second(fmt.Sscan("x", new(int))))
	show("Time", time.Time{})
	show("Time", new(time.Time))
	show("Duration", time.Second)
	show("Month", time.May)
	show("Location", time.UTC)
	var none []int
	var nothing *int
	var table map[any]int
	show("index", panicOf(func() { _ = none[0] }))
	show("division", panicOf(func() { _ = 1 / len(none) }))
	show("nil", panicOf(func() { *nothing = 1 }))
	show("nil map", panicOf(func() { table[0] = 1 }))
	show("assertion", panicOf(func() { _ = any(none).(int) }))
	show("panic(nil)", panicOf(func() { panic(nil) }))
	_ = fmt.Sprint(spy{})
	fmt.Sscan("x", spy{})

	for _, t := range []time.Time{time.Unix(1e9, 5).UTC(), time.Unix(7, 0).In(time.FixedZone("east", 3600)), time.Unix(1e12, 0).UTC()} {
		var fromText, fromJSON, fromBinary time.Time
		text, textErr := t.MarshalText()
		json, jsonErr := t.MarshalJSON()
		binary, binaryErr := t.AppendBinary(nil)
		fmt.Println(string(text), textErr, string(json), jsonErr, binary, binaryErr)
		fmt.Println(fromText.UnmarshalText(text), fromJSON.UnmarshalJSON(json), fromBinary.GobDecode(binary), fromText.UnmarshalBinary(text))
		fmt.Println(fromText.Equal(t), fromJSON.Equal(t), fromBinary.Format(time.RFC3339Nano))
	}

	var kept bytes.Buffer
	fmt.Println(io.WriteString(io.MultiWriter(struct{ io.Writer }{loud{}}, &kept, loud{}, &kept), "two"))
	fmt.Println(&kept)
}
