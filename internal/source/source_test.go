package source

import (
	"encoding/binary"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
)

const sample = "package main\nvar größe = \"🌳\""

func encoded[T uint16 | rune](t *testing.T, order binary.ByteOrder, units []T) string {
	data, err := binary.Append(nil, order, units)
	require.NoError(t, err)
	return string(data)
}

func TestDecode(t *testing.T) {
	saved := map[string]string{
		"plain":            sample,
		"byte-order mark":  "\ufeff" + sample,
		"carriage returns": strings.ReplaceAll(sample, "\n", "\r"),
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		for name, mark := range map[string]string{"marked": "\ufeff", "bare": ""} {
			saved["UTF-16 "+name+order.String()] = encoded(t, order, utf16.Encode([]rune(mark+sample)))
			saved["UTF-32 "+name+order.String()] = encoded(t, order, []rune(mark+sample))
		}
	}
	for name, data := range saved {
		text, err := DecodeScript(guest.File{Data: []byte(data)})
		require.NoError(t, err, name)
		require.Equal(t, sample, string(text), name)
	}
}

func TestInterpreterLineBecomesAComment(t *testing.T) {
	data := []byte("\ufeff#!/usr/bin/env arbor\r\npackage main\r\n")
	text, err := DecodeScript(guest.File{Data: data})
	require.NoError(t, err)
	require.Equal(t, "///usr/bin/env arbor\r\npackage main\r\n", string(text))
	require.Contains(t, string(data), "#!")
}

func TestRefusalsNameThePlaceAndTheEncoding(t *testing.T) {
	for data, want := range map[string]string{
		"package main\n// caf\xe9\n":      "a.go:2:7: byte 0xe9 is not UTF-8: the file seems to be in a legacy code page such as Windows-1252 or ISO 8859-1; save it as UTF-8",
		"// \x93\xfa\x96\x7b":             "a.go:1:4: byte 0x93 is not UTF-8: the file seems to be in a legacy code page such as Windows-1252, Windows-1251, Shift JIS or GBK; save it as UTF-8",
		"\xff\xfep\x00\n\x00q":            "a.go:2:1: invalid UTF-16LE: the file ends inside a character",
		"\xfe\xff\x00p\xd8\x00\x00q\x00q": "a.go:1:2: invalid UTF-16BE: 0xd800 is not a character",
	} {
		_, err := DecodeScript(guest.File{Name: "a.go", Data: []byte(data)})
		require.EqualError(t, err, want)
	}
}
