package bridge

import (
	"iter"
	"unicode/utf8"
)

// PieceSize is how much text the slowest of the host's functions handles in about a millisecond.
const PieceSize = 32 << 10

// RuneStart returns the last place at or before at that is not inside a rune.
func RuneStart(text string, at int) int {
	if at >= len(text) {
		return len(text)
	}
	for start := at; start >= max(at-utf8.UTFMax+1, 0); start-- {
		if utf8.RuneStart(text[start]) {
			return start
		}
	}
	return at
}

// Pieces yields the parts of a text with their offsets, and looks at the context between them.
func (s *Session) Pieces(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for start := 0; start < len(text); {
			end := RuneStart(text, start+PieceSize)
			if !yield(start, text[start:end]) {
				return
			}
			s.Work(end - start)
			start = end
		}
	}
}
