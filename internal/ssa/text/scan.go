package text

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
)

// position is a place in the source.
type position struct {
	line      int32
	lineStart int32
	offset    int32
}

// scanner reads tokens: words, quoted names, single marks, and "\n" at the end of each line that
// has any. It keeps the first error, and gives only empty tokens from then on.
type scanner struct {
	file, src string
	token     string   // the next one
	at        position // of token
	err       *guest.SourceError
}

func (s *scanner) failAt(at position, format string, args ...any) {
	if s.err == nil {
		column := utf8.RuneCountInString(s.src[at.lineStart:at.offset]) + 1
		s.err = &guest.SourceError{File: s.file, Line: int(at.line), Column: column, Offset: int(at.offset), Message: fmt.Sprintf(format, args...)}
	}
	s.token = ""
}

func (s *scanner) expected(what string) {
	found := brief(s.token)
	switch s.token {
	case "":
		found = "the end of the file"
	case "\n":
		found = "the end of the line"
	}
	s.failAt(s.at, "expected %s, found %s", what, found)
}

// brief quotes a token for a message.
func brief(token string) string { return fmt.Sprintf("%.60q", token) }

// seek makes the first token from a position the next one.
func (s *scanner) seek(at position) {
	s.at, s.token = at, ""
	s.scan(true)
}

// next returns the next token and moves past it.
func (s *scanner) next() string {
	token := s.token
	s.at.offset += int32(len(token))
	if token == "\n" {
		s.at.line, s.at.lineStart = s.at.line+1, s.at.offset
	}
	s.scan(token == "\n")
	return token
}

func (s *scanner) scan(skipLines bool) {
	s.token = ""
	for s.err == nil && int(s.at.offset) < len(s.src) {
		rest := s.src[s.at.offset:]
		switch c := rest[0]; {
		case c == ' ' || c == '\t' || c == '\r':
			s.at.offset++
		case c == ';':
			comment, _, _ := strings.Cut(rest, "\n")
			s.at.offset += int32(len(comment))
		case c == '\n' && skipLines:
			s.at.offset++
			s.at.line, s.at.lineStart = s.at.line+1, s.at.offset
		default:
			s.token = rest[:tokenLength(rest)]
			return
		}
	}
}

func tokenLength(rest string) int {
	if strings.HasPrefix(rest, "->") {
		return 2
	}
	if rest[0] == '"' {
		if quoted, err := strconv.QuotedPrefix(rest); err == nil {
			return len(quoted)
		}
		return len(rest) - len(strings.TrimLeft(rest, "\"")) // refused by whoever reads it
	}
	n := 0
	for n < len(rest) && (isNameByte(rest[n]) || strings.IndexByte("+-#", rest[n]) >= 0) {
		n++
	}
	if n == 0 {
		_, n = utf8.DecodeRuneInString(rest)
	}
	return n
}

func isNameByte(c byte) bool {
	return c|0x20 >= 'a' && c|0x20 <= 'z' || c >= '0' && c <= '9' || c == '_' || c == '.' || c == '$'
}

func isName(token string) bool {
	for i := range len(token) {
		if !isNameByte(token[i]) {
			return false
		}
	}
	return token != "" && token[0] != '.' && (token[0] < '0' || token[0] > '9')
}

func (s *scanner) accept(token string) bool {
	if s.token != token {
		return false
	}
	s.next()
	return true
}

func (s *scanner) expect(token string) {
	if !s.accept(token) {
		s.expected(strconv.Quote(token))
	}
}

func (s *scanner) atLineEnd() bool { return s.token == "\n" || s.token == "" }

func (s *scanner) endLine() {
	if !s.atLineEnd() {
		s.expected("the end of the line")
	}
	s.next()
}

func (s *scanner) skipLine() {
	for !s.atLineEnd() {
		s.next()
	}
	s.next()
}

// list reads items in parentheses, with commas between.
func (s *scanner) list(item func()) {
	s.expect("(")
	if s.accept(")") {
		return
	}
	for item(); s.accept(","); {
		item()
	}
	s.expect(")")
}

func (s *scanner) name(what string) string {
	if !isName(s.token) {
		s.expected(what)
	}
	return s.next()
}

func (s *scanner) funcName() string {
	if name, err := strconv.Unquote(s.token); err == nil {
		s.next()
		return name
	}
	return s.name("a function's name")
}

func (s *scanner) number(limit uint64) uint64 {
	n, err := strconv.ParseUint(s.token, 0, 64)
	if err != nil || n > limit {
		s.expected(fmt.Sprintf("a number from 0 to %d", limit))
	}
	s.next()
	return n
}

func (s *scanner) valueType() ssa.Type {
	for t := ssa.I32; t <= ssa.V128; t++ {
		if s.accept(t.String()) {
			return t
		}
	}
	s.expected("i32, i64, f32, f64 or v128")
	return ssa.I32
}
