// Random operations on every reader and writer, as digests, and then the helpers of io and os.
package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

var seed, digest uint32 = 1, 0

func next(n int) int {
	seed = seed*1664525 + 1013904223
	return int(seed>>8) % n
}

func add(values ...any) {
	for _, c := range []byte(fmt.Sprintln(values...)) {
		digest = digest*31 + uint32(c)
	}
}

func show(name string) {
	fmt.Printf("%s %08x\n", name, digest)
	digest = 0
}

const sample = "héllo wörld\r\nsecond \xff line that is longer than sixteen\r\n\n  世界 end"

var errBroken = errors.New("broken")

// trickle gives a few bytes at a time, or none, and may give its error with the last.
type trickle struct {
	text string
	err  error
}

func (t *trickle) Read(p []byte) (int, error) {
	if t.text == "" {
		return 0, t.err
	}
	n := copy(p, t.text[:min(len(t.text), next(12))])
	if t.text = t.text[n:]; t.text == "" && next(2) == 0 {
		return n, t.err
	}
	return n, nil
}

func source() io.Reader { return &trickle{sample, []error{io.EOF, errBroken}[next(2)]} }

// recorder notes each write, until it is full.
type recorder struct{ room int }

func (r *recorder) Write(p []byte) (int, error) {
	n := min(len(p), r.room)
	add("write", p)
	if r.room -= n; n < len(p) {
		return n, errBroken
	}
	return n, nil
}

type reader interface {
	io.Reader
	io.ByteScanner
	io.RuneScanner
	io.WriterTo
}

func read(r reader) {
	switch next(16) {
	case 0, 1, 2:
		p := make([]byte, next(20))
		n, err := r.Read(p)
		add(p[:n], err)
	case 3, 4, 5:
		add(r.ReadByte())
	case 6, 7, 8, 9:
		add(r.ReadRune())
	case 10, 11:
		add(r.UnreadByte())
	case 12, 13, 14:
		add(r.UnreadRune())
	default:
		var out strings.Builder
		add(r.WriteTo(&out))
		add(out.String())
	}
}

func readers() {
	for i := range 300 {
		var r interface {
			reader
			io.ReadSeeker
			io.ReaderAt
			Len() int
		} = strings.NewReader(sample)
		if i%2 == 0 {
			r = bytes.NewReader([]byte(sample))
		}
		add(r.Seek(int64(next(90)-10), next(4)))
		read(r)
		read(r)
		add(r.ReadAt(make([]byte, next(9)), int64(next(80)-2)))
		add(r.Len())
	}
	show("readers")
	for range 40 {
		r := bufio.NewReaderSize(source(), 16)
		for range 16 {
			switch next(10) {
			case 0:
				add(r.Peek(next(20) - 1))
			case 1:
				add(r.Discard(next(8) - 1))
			case 2:
				add(r.ReadLine())
			case 3:
				add(r.ReadString(" \n"[next(2)]))
			default:
				read(r)
			}
			add(r.Buffered())
		}
	}
	show("bufio.Reader")
	for i := range 48 {
		s := bufio.NewScanner(source())
		s.Split([]bufio.SplitFunc{bufio.ScanLines, bufio.ScanWords, bufio.ScanRunes, bufio.ScanBytes}[i%4])
		if i%3 == 0 {
			s.Buffer(make([]byte, 2), 20)
		}
		for s.Scan() {
			add(s.Text())
		}
		add(s.Err())
	}
	show("bufio.Scanner")
}

func writers() {
	var b bytes.Buffer
	for range 600 {
		switch next(12) {
		case 0, 1:
			add(b.WriteString(sample[:next(len(sample))]))
		case 2:
			add(b.WriteRune(rune(next(0x900))))
		case 3:
			add(b.ReadString('\n'))
		case 4:
			b.Truncate(next(b.Len() + 1))
		case 5:
			add(b.Next(next(9)))
		default:
			read(&b)
		}
		add(b.Len())
	}
	add(b.ReadFrom(source()))
	add(b.String())
	show("bytes.Buffer")
	for range 30 {
		w := bufio.NewWriterSize(&recorder{next(200)}, 10)
		for range 10 {
			switch next(6) {
			case 0:
				add(w.Write([]byte(sample[:next(25)])))
			case 1:
				add(w.WriteString(sample[:next(25)]))
			case 2:
				add(w.WriteRune(rune(next(0x900))))
			case 3:
				add(w.WriteByte('x'))
			case 4:
				add(w.ReadFrom(&trickle{sample[:next(25)], io.EOF}))
			default:
				add(w.Flush())
			}
			add(w.Buffered(), w.Available())
		}
	}
	show("bufio.Writer")
}

func helpers() {
	text := func(s string) io.Reader { return &trickle{s, io.EOF} }
	var copied strings.Builder
	all, err := io.ReadAll(io.TeeReader(io.MultiReader(text("ab"), io.LimitReader(text("cdef"), 2), io.NopCloser(text("g"))), &copied))
	fmt.Println(string(all), err, copied.String())
	fmt.Println(io.ReadFull(text("abc"), make([]byte, 5)))
	fmt.Println(io.ReadFull(text(""), make([]byte, 5)))
	fmt.Println(io.ReadAtLeast(text("abc"), nil, 1))
	fmt.Println(io.CopyN(io.MultiWriter(os.Stdout, io.Discard), text("copied "), 9))
	fmt.Println(io.Copy(&recorder{3}, text(sample[:3])))
	fmt.Println(io.Copy(io.Discard, &trickle{sample, errBroken}))
	section := io.NewSectionReader(strings.NewReader(sample), 7, 6)
	fmt.Println(section.Seek(-3, io.SeekEnd))
	fmt.Println(io.Copy(os.Stdout, section))
	fmt.Println(section.ReadAt(make([]byte, 9), 2))
	all, err = io.ReadAll(os.Stdin)
	fmt.Println(len(all), err, os.Stdout.Name(), len(os.Args), os.Getenv("ARBOR_NOT_SET") == "")
	fmt.Println(os.Stdin.Close(), os.Stdin.Close())
	_, err = os.Stdin.Read(all[:1])
	fmt.Println(err, errors.Is(err, os.ErrClosed))

	defer func() { fmt.Println(recover()) }()
	twin := copied
	twin.WriteByte('x')
}

func main() {
	readers()
	writers()
	helpers()
}
