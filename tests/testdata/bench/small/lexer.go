// A state machine: a switch in a loop, string indexing, and many critical edges.
package main

import "fmt"

const (
	between = iota
	inWord
	inNumber
	inQuote
	inComment
)

func scan(text string) (words, total, quoted int) {
	state, value := between, 0
	for i := 0; i < len(text); i++ {
		c := text[i]
		switch state {
		case between:
			switch {
			case c >= 'a' && c <= 'z':
				state = inWord
				words++
			case c >= '0' && c <= '9':
				state, value = inNumber, int(c-'0')
			case c == '"':
				state = inQuote
			case c == '#':
				state = inComment
			}
		case inWord:
			if c < 'a' || c > 'z' {
				state = between
			}
		case inNumber:
			if c >= '0' && c <= '9' {
				value = value*10 + int(c-'0')
				continue
			}
			state, total = between, total+value
		case inQuote:
			if c == '"' {
				state = between
			} else {
				quoted++
			}
		case inComment:
			if c == '\n' {
				state = between
			}
		}
	}
	return
}

func main() {
	text := "set width 1280 \"main window\" # in pixels\nscale 3 by 47 then stop\n"
	for i := 0; i < 8; i++ {
		text += text
	}
	a, b, c := 0, 0, 0
	for round := 0; round < 12; round++ {
		words, total, quoted := scan(text[round%50:])
		a, b, c = a+words, b+total, c+quoted
	}
	fmt.Println(a, b, c)
}
