package main

// Its texts lie across every multiple of 8 bytes, and it is too large to be moved in one piece.
type record struct {
	tag   int32
	texts [1<<20 + 9]string
}

var a, b, shorts, longs = new(record), new(record), new(record), new(record)

func spread(to []string, text string) {
	to[0] = text
	for done := 1; done < len(to); done *= 2 {
		copy(to[done:], to[:done])
	}
}

func init() {
	spread(shorts.texts[:], string(make([]byte, 1)))
	spread(longs.texts[:], string(make([]byte, 1000)))
}

func Setup() { *a, *b = *shorts, *shorts }

func Work() {
	*a = *longs
	*a, *b = *b, *a
}

// The heap's check sees a torn text.
func Check() string { return "" }
