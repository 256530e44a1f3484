package asm

import (
	"strconv"
	"strings"
)

const maxAlignment = 1 << 16

func (a *assembler) directive(directive token) error {
	switch directive.text {
	case ".text":
		a.section = &a.code
	case ".data":
		a.section = &a.data
	case ".section":
		if a.kind != name {
			return a.expected("the name of a section")
		}
		if a.section = &a.data; strings.HasPrefix(a.text, ".text") {
			a.section = &a.code
		}
		a.skipStatement()
	case ".global", ".proc", ".endp":
		a.skipStatement() // Every label is visible, and a flat image has no procedures.
	case ".align":
		return a.alignment(a.section)
	case ".byte":
		return a.numbers(1)
	case ".hword":
		return a.numbers(2)
	case ".word":
		return a.numbers(4)
	case ".quad":
		return a.numbers(8)
	case ".ascii":
		return a.quotedText("")
	case ".string":
		return a.quotedText("\x00")
	case ".space":
		size, err := a.count(MaxSize)
		if err != nil {
			return err
		}
		return a.reserve(a.section, int(size), directive.position)
	case ".comm":
		return a.common()
	default:
		return directive.errorf("unknown directive %s", directive)
	}
	return nil
}

func (a *assembler) skipStatement() {
	for !a.atEndOfStatement() {
		a.take()
	}
}

func (a *assembler) alignment(s *section) error {
	at := a.position
	n, err := a.count(maxAlignment)
	if err != nil {
		return err
	}
	if n == 0 || n&(n-1) != 0 {
		return at.errorf("an alignment is a power of two, in bytes")
	}
	return a.align(s, int(n), at)
}

func (a *assembler) numbers(size int) error {
	for more := true; more; more = a.accept(",") {
		v, err := a.value()
		if err != nil {
			return err
		}
		if !v.fits(8 * size) {
			return v.errorf("the number does not fit in %d bits", 8*size)
		}
		a.numberItems = append(a.numberItems, numberItem{a.here(), size, v})
		if err := a.reserve(a.section, size, v.position); err != nil {
			return err
		}
	}
	return nil
}

func (a *assembler) quotedText(terminator string) error {
	for more := true; more; more = a.accept(",") {
		text, err := strconv.Unquote(a.text)
		if a.kind != quoted || err != nil {
			return a.expected("a quoted string")
		}
		start := len(a.section.bytes)
		if err := a.reserve(a.section, len(text)+len(terminator), a.take().position); err != nil {
			return err
		}
		copy(a.section.bytes[start:], text)
	}
	return nil
}

// common parses "name, size" and an optional alignment, and reserves zeroed data.
func (a *assembler) common() error {
	if a.kind != name {
		return a.expected("a name")
	}
	label := a.take()
	if !a.accept(",") {
		return a.expected(`","`)
	}
	size, err := a.count(MaxSize)
	if err != nil {
		return err
	}
	if a.accept(",") {
		err = a.alignment(&a.data)
	} else {
		err = a.align(&a.data, sectionAlignment, label.position)
	}
	if err != nil {
		return err
	}
	if err := a.define(label, &a.data); err != nil {
		return err
	}
	return a.reserve(&a.data, int(size), label.position)
}
