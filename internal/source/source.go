// Package source turns a text file, as an editor saved it, into the UTF-8 that the parsers read.
package source

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/arborjit/arbor/internal/guest"
)

// Decode returns the text of a file with its lines unchanged in number. It drops a byte-order mark,
// converts UTF-16 and UTF-32, and accepts any line ending. It refuses a
// legacy code page, which the bytes do not identify. It does not change file.Data.
func Decode(file guest.File) ([]byte, error) {
	text := file.Data
	if wide, skip := detectWide(text); wide != nil {
		var problem string
		if text, problem = wide.decode(text[skip:]); problem != "" {
			return nil, errorAt(file.Name, text, len(text), fmt.Sprintf("invalid %s: %s", wide.name, problem))
		}
	}
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	if bytes.IndexByte(text, '\n') < 0 {
		text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	if !utf8.Valid(text) {
		return nil, legacyError(file.Name, text)
	}
	return text, nil
}

// DecodeScript is Decode, and makes a leading #! line a comment.
func DecodeScript(file guest.File) ([]byte, error) {
	text, err := Decode(file)
	if bytes.HasPrefix(text, []byte("#!")) {
		text = append([]byte("//"), text[2:]...)
	}
	return text, err
}

// wideEncoding has code units of more than one byte.
type wideEncoding struct {
	name  string
	mark  string
	order binary.ByteOrder
}

// The longer marks come first, because that of UTF-32LE starts with that of UTF-16LE.
var wideEncodings = [...]wideEncoding{
	{"UTF-32LE", "\xff\xfe\x00\x00", binary.LittleEndian},
	{"UTF-32BE", "\x00\x00\xfe\xff", binary.BigEndian},
	{"UTF-16LE", "\xff\xfe", binary.LittleEndian},
	{"UTF-16BE", "\xfe\xff", binary.BigEndian},
}

// detectWide returns the encoding and the length of its mark. Without a mark it goes by the first
// two characters, which in each of our formats are ASCII.
func detectWide(data []byte) (*wideEncoding, int) {
	for i := range wideEncodings {
		if e := &wideEncodings[i]; bytes.HasPrefix(data, []byte(e.mark)) {
			return e, len(e.mark)
		}
	}
	isText := func(unit rune) bool { return unit >= '\t' && unit < utf8.RuneSelf }
	for i := range wideEncodings {
		e := &wideEncodings[i]
		if len(data) >= 2*len(e.mark) && isText(e.unit(data)) && isText(e.unit(data[len(e.mark):])) {
			return e, 0
		}
	}
	return nil, 0
}

func (e *wideEncoding) unit(data []byte) rune {
	if len(e.mark) == 4 {
		return rune(e.order.Uint32(data))
	}
	return rune(e.order.Uint16(data))
}

// decode converts to UTF-8. On a problem, it returns the text before it.
func (e *wideEncoding) decode(data []byte) (text []byte, problem string) {
	width := len(e.mark)
	for ; len(data) >= width; data = data[width:] {
		r := e.unit(data)
		if width == 2 && utf16.IsSurrogate(r) && len(data) >= 4 {
			if whole := utf16.DecodeRune(r, e.unit(data[2:])); whole != utf8.RuneError {
				r, data = whole, data[2:]
			}
		}
		if !utf8.ValidRune(r) {
			return text, fmt.Sprintf("%#x is not a character", uint32(r))
		}
		text = utf8.AppendRune(text, r)
	}
	if len(data) > 0 {
		return text, "the file ends inside a character"
	}
	return text, ""
}

func legacyError(name string, text []byte) error {
	at := 0
	for {
		r, size := utf8.DecodeRune(text[at:])
		if r == utf8.RuneError && size == 1 {
			break
		}
		at += size
	}
	likely := "Windows-1252 or ISO 8859-1"
	if at+1 < len(text) && text[at+1] >= utf8.RuneSelf {
		likely = "Windows-1252, Windows-1251, Shift JIS or GBK"
	}
	return errorAt(name, text, at, fmt.Sprintf(
		"byte %#x is not UTF-8: the file seems to be in a legacy code page such as %s; save it as UTF-8", text[at], likely))
}

func errorAt(name string, text []byte, offset int, message string) error {
	before := text[:offset]
	return &guest.SourceError{
		File:    name,
		Line:    1 + bytes.Count(before, []byte("\n")),
		Column:  offset - bytes.LastIndexByte(before, '\n'),
		Message: message,
	}
}
