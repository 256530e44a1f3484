package main

import (
	"bufio"
	"bytes"
	"io"
	"strings"
)

const text = "a\nbcdefghijklm\nnopqr\nstuvwxyz\n"

type lines struct{ at int }

func (l *lines) Read(p []byte) (int, error) {
	if l.at == len(text) {
		return 0, io.EOF
	}
	n := copy(p, text[l.at:])
	l.at += n
	return n, nil
}

var (
	reader  *bufio.Reader
	scanner *bufio.Scanner
	writer  *bufio.Writer
	buffer  bytes.Buffer
	builder *strings.Builder
)

func Setup() {
	reader, scanner, builder = bufio.NewReaderSize(new(lines), 16), bufio.NewScanner(new(lines)), new(strings.Builder)
	scanner.Buffer(make([]byte, 8), 99)
	buffer = *bytes.NewBuffer(append(make([]byte, 0, 16), text[:15]...))
	writer = bufio.NewWriterSize(builder, 4)
}

func Work() {
	reader.Peek(1)
	reader.Discard(2)
	reader.Peek(16)
	scanner.Scan()
	scanner.Scan()
	buffer.Next(12)
	buffer.WriteString(text[15:18])
	buffer.WriteString(text[18:])
	writer.WriteString("abc")
	writer.WriteString("def")
}

// isRest allows one gap, for the bytes that were on their way from the source when the call stopped.
func isRest(got string) bool {
	for cut := range len(got) + 1 {
		if at := strings.Index(text, got[:cut]); at >= 0 && strings.HasSuffix(text[at+cut:], got[cut:]) {
			return true
		}
	}
	return false
}

func Check() string {
	if rest, _ := reader.ReadString(0); !isRest(rest) {
		return "reader: " + rest
	}
	rest := ""
	for scanner.Scan() {
		rest += scanner.Text() + "\n"
	}
	if !isRest(rest) || scanner.Err() != nil {
		return "scanner: " + rest
	}
	if !strings.Contains(text, buffer.String()) {
		return "buffer: " + buffer.String()
	}
	writer.Flush()
	switch written := builder.String(); written {
	case "", "abc", "abcd", "abcdef", "abcdabcd": // the last, if it stopped just after its sink had taken them
		return ""
	default:
		return "writer: " + written
	}
}
