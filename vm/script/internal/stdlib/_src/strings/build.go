package strings

import (
	"io"
	"slices"
	"unicode"
	"unicode/utf8"
	"unsafe"
)

func noescape(p unsafe.Pointer) unsafe.Pointer

// frozen returns bytes that will not change any more as a string.
func frozen(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

type Builder struct {
	addr *Builder // where it was first written to; a copy would share the spare bytes
	buf  []byte
}

func (b *Builder) claim() {
	if b.addr != b {
		if b.addr != nil {
			panic("strings: illegal use of non-zero Builder copied by value")
		}
		b.addr = (*Builder)(noescape(unsafe.Pointer(b)))
	}
}

func (b *Builder) String() string { return frozen(b.buf) }
func (b *Builder) Len() int       { return len(b.buf) }
func (b *Builder) Cap() int       { return cap(b.buf) }
func (b *Builder) Reset()         { *b = Builder{} }

func (b *Builder) Grow(n int) {
	b.claim()
	if n < 0 {
		panic("strings.Builder.Grow: negative count")
	}
	if n > cap(b.buf)-len(b.buf) {
		b.buf = append(slices.Grow([]byte(nil), 2*cap(b.buf)+n), b.buf...)
	}
}

func (b *Builder) Write(p []byte) (int, error) { return b.WriteString(frozen(p)) }

func (b *Builder) WriteString(s string) (int, error) {
	b.claim()
	b.buf = append(b.buf, s...)
	return len(s), nil
}

func (b *Builder) WriteByte(c byte) error {
	b.claim()
	b.buf = append(b.buf, c)
	return nil
}

func (b *Builder) WriteRune(r rune) (int, error) {
	b.claim()
	before := len(b.buf)
	b.buf = utf8.AppendRune(b.buf, r)
	return len(b.buf) - before, nil
}

func Clone(s string) string { return frozen(append(make([]byte, 0, len(s)), s...)) }

func Join(elems []string, sep string) string {
	if len(elems) == 0 {
		return ""
	}
	size := len(sep) * (len(elems) - 1)
	for _, element := range elems {
		size += len(element)
	}
	out := append(make([]byte, 0, size), elems[0]...)
	for _, element := range elems[1:] {
		out = append(append(out, sep...), element...)
	}
	return frozen(out)
}

func Repeat(s string, count int) string {
	if count < 0 {
		panic("strings: negative Repeat count")
	}
	if count > 1<<31 && len(s) > (1<<63-1)/count {
		panic("strings: Repeat output length overflow")
	}
	return frozen(slices.Repeat(unsafe.Slice(unsafe.StringData(s), len(s)), count))
}

func ReplaceAll(s, old, new string) string { return Replace(s, old, new, -1) }

func Replace(s, old, new string, n int) string {
	if found := Count(s, old); n < 0 || n > found {
		n = found
	}
	if n == 0 {
		return s
	}
	out := make([]byte, 0, len(s)+n*(len(new)-len(old)))
	for i := range n {
		at := 0
		if old != "" {
			at = Index(s, old)
		} else if i > 0 {
			_, at = utf8.DecodeRuneInString(s)
		}
		out, s = append(append(out, s[:at]...), new...), s[at+len(old):]
	}
	return frozen(append(out, s...))
}

func Map(mapping func(rune) rune, s string) string {
	out := make([]byte, 0, len(s))
	for _, r := range s {
		if r = mapping(r); r >= 0 {
			out = utf8.AppendRune(out, r)
		}
	}
	return frozen(out)
}

func ToUpper(s string) string {
	if flipped, ok := flipCase(s, 'a'); ok {
		return flipped
	}
	return hostToUpper(s)
}

func ToLower(s string) string {
	if flipped, ok := flipCase(s, 'A'); ok {
		return flipped
	}
	return hostToLower(s)
}

// flipCase changes the case of the 26 letters from first on, in a short text of ASCII.
func flipCase(s string, first byte) (string, bool) {
	if len(s) > nearby {
		return "", false
	}
	var out []byte
	for i := range len(s) {
		if c := s[i]; c-first < 26 {
			if out == nil {
				out = []byte(s)
			}
			out[i] = c ^ 0x20
		} else if c >= utf8.RuneSelf {
			return "", false
		}
	}
	if out == nil {
		return s, true
	}
	return frozen(out), true
}

func ToUpperSpecial(c unicode.SpecialCase, s string) string { return Map(c.ToUpper, s) }
func ToLowerSpecial(c unicode.SpecialCase, s string) string { return Map(c.ToLower, s) }
func ToTitleSpecial(c unicode.SpecialCase, s string) string { return Map(c.ToTitle, s) }

func Title(s string) string {
	inWord := false
	return Map(func(r rune) rune {
		starts := !inWord
		inWord = r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) || r >= utf8.RuneSelf && !unicode.IsSpace(r)
		if starts {
			return unicode.ToTitle(r)
		}
		return r
	}, s)
}

func ToValidUTF8(s, replacement string) string {
	var out []byte
	for replaced := false; s != ""; {
		r, size := utf8.DecodeRuneInString(s)
		invalid := r == utf8.RuneError && size == 1
		if !invalid {
			out = append(out, s[:size]...)
		} else if !replaced {
			out = append(out, replacement...)
		}
		s, replaced = s[size:], invalid
	}
	return frozen(out)
}

type Replacer struct {
	oldnew []string
	starts [256]bool // whether an old string can match at a byte
}

func NewReplacer(oldnew ...string) *Replacer {
	if len(oldnew)%2 != 0 {
		panic("strings.NewReplacer: odd argument count")
	}
	r := &Replacer{oldnew: slices.Clone(oldnew)}
	for i := 0; i < len(oldnew); i += 2 {
		if old := oldnew[i]; old != "" {
			r.starts[old[0]] = true
			continue
		}
		for c := range r.starts {
			r.starts[c] = true
		}
	}
	return r
}

func (r *Replacer) Replace(s string) string {
	var out []byte
	// The empty string matches once at each place.
	copied, emptyAt := 0, -1
search:
	for at := 0; at <= len(s); {
		if at == len(s) || r.starts[s[at]] {
			for i := 0; i < len(r.oldnew); i += 2 {
				if old := r.oldnew[i]; HasPrefix(s[at:], old) && (old != "" || emptyAt != at) {
					out = append(append(out, s[copied:at]...), r.oldnew[i+1]...)
					emptyAt, at = at, at+len(old)
					copied = at
					continue search
				}
			}
		}
		at++
	}
	if out == nil {
		return s[copied:]
	}
	return frozen(append(out, s[copied:]...))
}

func (r *Replacer) WriteString(w io.Writer, s string) (n int, err error) {
	return io.WriteString(w, r.Replace(s))
}
