package runtime

import "unsafe"

func byteTable() unsafe.Pointer

const (
	replacement = 0xfffd
	maxRune     = 0x10ffff
)

func isRune(r uint64) bool { return r <= maxRune && r&^0x7ff != 0xd800 }

// decodeRune returns the rune at s[i], which is not ASCII, and where the next one starts.
func decodeRune(s string, i int) (rune, int) {
	first := rune(s[i])
	size, r, least := 2, first&0x1f, rune(0x80)
	if first >= 0xf0 {
		size, r, least = 4, first&0x0f, 0x10000
	} else if first >= 0xe0 {
		size, r, least = 3, first&0x0f, 0x800
	}
	if first < 0xc0 || i+size > len(s) {
		return replacement, i + 1
	}
	for j := i + 1; j < i+size; j++ {
		if s[j]&0xc0 != 0x80 {
			return replacement, i + 1
		}
		r = r<<6 | rune(s[j]&0x3f)
	}
	if r < least || !isRune(uint64(r)) {
		return replacement, i + 1
	}
	return r, i + size
}

// encoded returns the rune that stands for r in a string, and its size there.
func encoded(r uint64) (uint32, int) {
	switch {
	case r < 0x80:
		return uint32(r), 1
	case r < 0x800:
		return uint32(r), 2
	case !isRune(r):
		return replacement, 3
	case r < 0x10000:
		return uint32(r), 3
	}
	return uint32(r), 4
}

// encodeRune fills all of to.
func encodeRune(to []byte, r uint32) {
	for i := len(to) - 1; i > 0; i-- {
		to[i], r = 0x80|byte(r&0x3f), r>>6
	}
	to[0] = "\x00\x00\xc0\xe0\xf0"[len(to)] | byte(r)
}

func runeToString(code uint64) string {
	r, size := encoded(code)
	if size == 1 {
		return unsafe.String((*byte)(unsafe.Add(byteTable(), r)), 1)
	}
	text := rawBytes(size)
	encodeRune(text, r)
	return freeze(text)
}

func runesToString(runes []rune) string {
	length := 0
	for _, r := range runes {
		_, size := encoded(uint64(r))
		length += size
	}
	text := rawBytes(length)
	rest := text
	for _, r := range runes {
		valid, size := encoded(uint64(r))
		encodeRune(rest[:size], valid)
		rest = rest[size:]
	}
	return freeze(text)
}

func stringToRunes(s string) []rune {
	n := 0
	for range s {
		n++
	}
	runes := make([]rune, n)
	n = 0
	for _, r := range s {
		runes[n] = r
		n++
	}
	return runes
}
