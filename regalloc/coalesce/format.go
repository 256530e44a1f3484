package coalesce

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// interference is the weight that marks a triple as no move.
const interference = -1

// FormatError says where a graph's text goes wrong.
type FormatError struct {
	Line  int
	Cause string
}

func (e *FormatError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Cause) }

// Read reads a graph: integers between white space, with comments from "%" to the end of the line.
// First come the node count and K, and then triples of node, node and weight, where -1 is an
// interference and any other weight a move. Bad text gives a *[FormatError].
func Read(r io.Reader) (*Graph, error) {
	s := scanner{in: bufio.NewReader(r), line: 1}
	mark, _ := s.in.Peek(3) // an error comes again with the first read
	if strings.HasPrefix(string(mark), "\xff\xfe") || strings.HasPrefix(string(mark), "\xfe\xff") {
		return nil, &FormatError{1, "the file is in UTF-16; save it as ASCII or UTF-8"}
	}
	if string(mark) == "\xef\xbb\xbf" {
		_, _ = s.in.Discard(len(mark)) // cannot fail after Peek
	}
	var header [2]int64
	if err := s.read(header[:], "the node count and K"); errors.Is(err, io.EOF) {
		return nil, &FormatError{s.line, "the file holds no graph"}
	} else if err != nil {
		return nil, err
	}
	if cause := checkHeader(header[0], header[1]); cause != "" {
		return nil, &FormatError{s.wordLine, cause}
	}
	g := &Graph{Nodes: int(header[0]), K: int(header[1])}
	for {
		var triple [3]int64
		if err := s.read(triple[:], "a triple of node, node and weight"); errors.Is(err, io.EOF) {
			return g, nil
		} else if err != nil {
			return nil, err
		}
		a, b, weight := triple[0], triple[1], triple[2]
		if cause := g.checkTriple(a, b, weight == interference, weight); cause != "" {
			return nil, &FormatError{s.wordLine, cause}
		}
		if weight == interference {
			g.Interferences = append(g.Interferences, [2]int32{int32(a), int32(b)})
		} else {
			g.Moves = append(g.Moves, Move{int32(a), int32(b), weight})
		}
	}
}

// maxWord is longer than any integer that fits.
const maxWord = 32

type scanner struct {
	in             *bufio.Reader
	line, wordLine int
	word           []byte
	inComment      bool
	previous       byte
}

// read fills numbers, or returns io.EOF if the text ends before the first.
func (s *scanner) read(numbers []int64, what string) error {
	for i := range numbers {
		if err := s.next(); i > 0 && errors.Is(err, io.EOF) {
			return &FormatError{s.wordLine, "the file ends in the middle of " + what}
		} else if err != nil {
			return err
		}
		var err error
		if numbers[i], err = strconv.ParseInt(string(s.word), 10, 64); err != nil || len(s.word) == maxWord {
			return &FormatError{s.wordLine, fmt.Sprintf("%q is not a 64-bit integer", s.word)}
		}
	}
	return nil
}

func (s *scanner) next() error {
	for s.word = s.word[:0]; len(s.word) < maxWord; {
		c, err := s.in.ReadByte()
		if errors.Is(err, io.EOF) && len(s.word) > 0 {
			break
		} else if err != nil {
			return err
		}
		if c == '\r' || c == '\n' && s.previous != '\r' {
			s.line++
		}
		s.previous = c
		s.inComment = c == '%' || s.inComment && c != '\r' && c != '\n'
		if !s.inComment && !strings.ContainsRune(" \t\r\n\f\v", rune(c)) {
			s.word, s.wordLine = append(s.word, c), s.line
		} else if len(s.word) > 0 {
			break
		}
	}
	return nil
}

// Write writes the graph as Read reads it.
func (g *Graph) Write(w io.Writer) error {
	if err := g.validate(); err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%d %d\n", g.Nodes, g.K)
	for _, pair := range g.Interferences {
		fmt.Fprintf(out, "%d %d %d\n", pair[0], pair[1], interference)
	}
	for i, move := range g.Moves {
		if move.Weight == interference {
			return fmt.Errorf("coalesce: move %d: the format has no move of weight -1", i)
		}
		fmt.Fprintf(out, "%d %d %d\n", move.A, move.B, move.Weight)
	}
	return out.Flush()
}
