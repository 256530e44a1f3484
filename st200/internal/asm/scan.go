package asm

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

type tokenKind uint8

const (
	endOfFile tokenKind = iota
	endOfStatement
	endOfBundle
	name // a mnemonic, a directive or a label
	register
	number
	quoted
	punctuation
)

type position struct{ line, column int }

type token struct {
	position
	kind tokenKind
	text string
}

func (t token) String() string {
	switch {
	case t.kind == endOfFile:
		return "the end of the text"
	case t.text == "\n":
		return "the end of the line"
	}
	return strconv.Quote(t.text)
}

// Error is a mistake in assembly text. Lines and columns, which count bytes, start at 1.
type Error struct {
	Line, Column int
	Message      string
}

func (e *Error) Error() string { return fmt.Sprintf("%d:%d: %s", e.Line, e.Column, e.Message) }

func (p position) errorf(format string, args ...any) error {
	return &Error{Line: p.line, Column: p.column, Message: fmt.Sprintf(format, args...)}
}

// scanner holds the current token. Whatever it does not know is punctuation, for the parser to refuse.
type scanner struct {
	token
	rest string
	next position
}

func newScanner(source string) scanner {
	s := scanner{rest: strings.TrimPrefix(source, "\uFEFF"), next: position{1, 1}}
	s.take()
	return s
}

// take returns the current token and moves to the next.
func (s *scanner) take() token {
	taken := s.token
	text := strings.TrimLeft(s.rest, " \t\r")
	if strings.HasPrefix(text, "#") || strings.HasPrefix(text, "//") {
		text = text[span(text, 0, func(c byte) bool { return c != '\n' }):]
	}
	s.next.column += len(s.rest) - len(text)
	kind, size := classify(text)
	s.token, s.rest = token{s.next, kind, text[:size]}, text[size:]
	s.next.column += size
	if s.text == "\n" {
		s.next = position{s.next.line + 1, 1}
	}
	return taken
}

func classify(text string) (kind tokenKind, size int) {
	switch {
	case text == "":
		return endOfFile, 0
	case strings.HasPrefix(text, ";;"):
		return endOfBundle, 2
	case text[0] == '\n' || text[0] == ';':
		return endOfStatement, 1
	case text[0] == '$':
		return register, span(text, 1, isNameByte)
	case text[0] >= '0' && text[0] <= '9':
		return number, span(text, 1, isNameByte)
	case isNameByte(text[0]):
		return name, span(text, 1, isNameByte)
	case text[0] == '"':
		if literal, err := strconv.QuotedPrefix(text); err == nil {
			return quoted, len(literal)
		}
	}
	_, size = utf8.DecodeRuneInString(text)
	return punctuation, size
}

func span(text string, from int, accepts func(byte) bool) int {
	for from < len(text) && accepts(text[from]) {
		from++
	}
	return from
}

func isNameByte(c byte) bool {
	return c|0x20 >= 'a' && c|0x20 <= 'z' || c >= '0' && c <= '9' || c == '_' || c == '.' || c == '?'
}

// accept takes the current token if it is the given punctuation.
func (s *scanner) accept(text string) bool {
	if s.kind != punctuation || s.text != text {
		return false
	}
	s.take()
	return true
}

func (s *scanner) expected(what string) error {
	return s.errorf("expected %s, found %s", what, s.token)
}

func (s *scanner) atEndOfStatement() bool { return s.kind <= endOfBundle }

// value is a number, plus the address of a label if it has one.
type value struct {
	position
	label  string
	offset int64
	// unsigned marks a number past the largest int64, whose offset has wrapped.
	unsigned bool
}

func (s *scanner) value() (value, error) {
	v := value{position: s.position}
	if s.kind == name {
		v.label = s.take().text
		if s.text != "+" && s.text != "-" {
			return v, nil
		}
	}
	negative := s.accept("-")
	if !negative {
		s.accept("+")
	}
	if s.kind != number {
		return v, s.expected("a number")
	}
	magnitude, err := strconv.ParseUint(s.text, 0, 64)
	if err != nil || negative && magnitude > 1<<63 {
		return v, s.errorf("%s is not a number of at most 64 bits", s.token)
	}
	s.take()
	if v.offset = int64(magnitude); negative {
		v.offset = -v.offset
	} else if v.offset < 0 {
		v.unsigned = true
	}
	return v, nil
}

// fits reports whether the number can be written in so many bits, signed or unsigned.
func (v value) fits(bits int) bool {
	return bits == 64 || !v.unsigned && v.offset >= -1<<(bits-1) && v.offset < 1<<bits
}

// count reads a plain number from 0 to limit.
func (s *scanner) count(limit int64) (int64, error) {
	v, err := s.value()
	if err == nil && (v.label != "" || v.offset < 0 || v.offset > limit) {
		err = v.errorf("expected a number from 0 to %d", limit)
	}
	return v.offset, err
}
