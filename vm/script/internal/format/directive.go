package format

import (
	"strings"
	"unicode/utf8"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
)

// flags has a bit for each of flagChars.
type flags uint8

const flagChars = "+-# 0"

const (
	plus flags = 1 << iota
	minus
	sharp
	space
	zero
)

var flagsByChar = [...]flags{'+': plus, '-': minus, '#': sharp, ' ': space, '0': zero}

func flagOf(c byte) flags {
	if int(c) < len(flagsByChar) {
		return flagsByChar[c]
	}
	return 0
}

// spec is what stands between % and the verb.
type spec struct {
	flags                  flags
	fieldNames, goSyntax   bool // %+v and %#v, which take the place of those flags
	hasWidth, hasPrecision bool
	width, precision       int
}

// maxNumber is the largest width or precision that Go accepts.
const maxNumber = 1e6

// reader walks a format and its operands.
type reader struct {
	rest string
	args []bridge.Value
	next int // the operand that a verb or a * takes

	reordered bool // the format has an index somewhere
	indexed   bool // an index was the last thing read
	badIndex  bool // in this directive
}

func (r *reader) skip(c byte) bool {
	found := r.rest != "" && r.rest[0] == c
	if found {
		r.rest = r.rest[1:]
	}
	return found
}

// cutNumber splits leading digits off. An absurd number swallows the whole text, as in Go.
func cutNumber(text string) (n int, found bool, rest string) {
	for ; text != "" && text[0] >= '0' && text[0] <= '9'; text = text[1:] {
		if n > maxNumber {
			return 0, false, ""
		}
		n, found = 10*n+int(text[0]-'0'), true
	}
	return n, found, text
}

// index reads an optional [n].
func (r *reader) index() {
	if r.indexed = false; r.rest != "" && r.rest[0] == '[' {
		r.reorder()
	}
}

func (r *reader) reorder() {
	long := len(r.rest) >= len("[1]")
	r.rest, r.reordered = r.rest[1:], true
	inside, after, closed := strings.Cut(r.rest, "]")
	if !closed || !long {
		r.badIndex = true
		return
	}
	n, found, extra := cutNumber(inside)
	r.rest, r.indexed = after, found && extra == ""
	if r.indexed && n >= 1 && n <= len(r.args) {
		r.next = n - 1
	} else {
		r.badIndex = true
	}
}

// star takes the operand of a *.
func (p *printer) star(r *reader) (n int, ok bool) {
	r.indexed = false
	if r.next >= len(r.args) {
		return 0, false
	}
	v := p.operandOf(r.args[r.next])
	r.next++
	if v.t == nil || !v.t.Kind.IsInteger() {
		return 0, false
	}
	value := int64(p.integer(v))
	if value > maxNumber || value < -maxNumber || value < 0 && !v.t.Kind.IsSigned() {
		return 0, false
	}
	return int(value), true
}

// readSpec reads what follows a %, up to the verb.
func (p *printer) readSpec(r *reader) {
	p.spec, r.badIndex = spec{}, false
	for ; r.rest != "" && flagOf(r.rest[0]) != 0; r.rest = r.rest[1:] {
		p.flags |= flagOf(r.rest[0])
	}
	r.index()
	if r.skip('*') {
		if p.width, p.hasWidth = p.star(r); !p.hasWidth {
			p.put("%!(BADWIDTH)")
		}
		if p.width < 0 {
			p.width, p.flags = -p.width, p.flags&^zero|minus
		}
	} else {
		p.width, p.hasWidth, r.rest = cutNumber(r.rest)
		r.badIndex = r.badIndex || r.indexed && p.hasWidth
	}
	if len(r.rest) > 1 && r.skip('.') {
		r.badIndex = r.badIndex || r.indexed
		r.index()
		if r.skip('*') {
			if p.precision, p.hasPrecision = p.star(r); !p.hasPrecision || p.precision < 0 {
				p.precision, p.hasPrecision = 0, false
				p.put("%!(BADPREC)")
			}
		} else {
			p.precision, _, r.rest = cutNumber(r.rest)
			p.hasPrecision = true
		}
	}
	if !r.indexed {
		r.index()
	}
}

func (p *printer) printf(format string, args []bridge.Value) {
	r := reader{rest: format, args: args}
	for {
		if p.quickly(&r); r.rest == "" {
			break
		}
		literal, _, _ := strings.Cut(r.rest[:min(len(r.rest), bridge.PieceSize)], "%")
		p.reserve(len(literal))
		p.put(literal)
		p.s.Work(len(literal) + 1)
		if r.rest = r.rest[len(literal):]; !r.skip('%') {
			continue
		}
		p.readSpec(&r)
		if r.rest == "" {
			p.put("%!(NOVERB)")
			break
		}
		verb, size := utf8.DecodeRuneInString(r.rest)
		r.rest = r.rest[size:]
		p.apply(&r, verb)
	}
	if !r.reordered && r.next < len(args) {
		p.extra(args[r.next:])
	}
}

func (p *printer) apply(r *reader, verb rune) {
	switch {
	case verb == '%':
		p.put("%")
	case r.badIndex:
		p.complain(verb, "BADINDEX)")
	case r.next >= len(r.args):
		p.complain(verb, "MISSING)")
	default:
		if verb == 'w' {
			p.wrapped = append(p.wrapped, r.next)
		}
		if verb == 'v' || verb == 'w' {
			p.fieldNames, p.goSyntax = p.flags&plus != 0, p.flags&sharp != 0
			p.flags &^= plus | sharp
		}
		p.argument(r.args[r.next], verb)
		r.next++
	}
}

// complain starts a report such as %!d(MISSING).
func (p *printer) complain(verb rune, text string) {
	p.put("%!")
	p.out = utf8.AppendRune(p.out, verb)
	p.put("(")
	p.put(text)
}

func (p *printer) extra(args []bridge.Value) {
	p.spec = spec{}
	p.put("%!(EXTRA ")
	for i, arg := range args {
		if i > 0 {
			p.put(", ")
		}
		if arg.Type != 0 {
			p.put(p.s.Types.Lookup(arg.Type).String)
			p.put("=")
		}
		p.argument(arg, 'v')
	}
	p.put(")")
}
