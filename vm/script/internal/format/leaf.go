package format

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// host formats a value with the host's fmt, under a spec.
func (p *printer) host(s spec, verb rune, value any) {
	d := append(p.directive[:0], '%')
	if s.goSyntax && verb == 'v' {
		s.flags |= sharp
	}
	for i := range len(flagChars) {
		if s.flags>>i&1 != 0 {
			d = append(d, flagChars[i])
		}
	}
	if s.width > 0 {
		d = strconv.AppendInt(d, int64(s.width), 10)
	}
	if s.hasPrecision {
		d = strconv.AppendInt(append(d, '.'), int64(s.precision), 10)
	}
	p.directive = utf8.AppendRune(d, verb)
	p.out = fmt.Appendf(p.out, bridge.View(p.directive), value)
}

// plain reports whether the spec asks for no more than spaces on one side, and perhaps a precision.
func (s *spec) plain() bool { return s.flags&^minus == 0 }

// pad adds those spaces, or zeros under that flag, to what has been written since start.
func (p *printer) pad(start int) {
	if p.width == 0 {
		return
	}
	end, filler := len(p.out), byte(' ')
	if p.flags == zero {
		filler = '0'
	}
	for range p.width - utf8.RuneCount(p.out[start:]) {
		p.out = append(p.out, ' ')
	}
	if spaces := len(p.out) - end; p.flags&minus == 0 {
		copy(p.out[start+spaces:], p.out[start:end])
		for i := range spaces {
			p.out[start+i] = filler
		}
	}
}

// resolve reports whether a verb is among those allowed, the first of which is what %v stands for.
func (p *printer) resolve(verb rune, allowed string) (rune, bool) {
	if verb != 'v' {
		return verb, verb == rune(allowed[0]) || strings.ContainsRune(allowed, verb)
	}
	if p.goSyntax {
		return verb, true
	}
	return rune(allowed[0]), true
}

// integer loads an integer of any kind, extended by its signedness.
func (p *printer) integer(v operand) uint64 {
	bits := p.s.Load(v.at, v.t.Size)
	if unused := 64 - 8*v.t.Size; v.t.Kind.IsSigned() {
		return uint64(int64(bits<<unused) >> unused)
	}
	return bits
}

func (p *printer) float(v operand) float64 {
	if v.t.Kind == rtype.Float32 {
		return float64(math.Float32frombits(p.s.Word(v.at)))
	}
	return math.Float64frombits(p.s.Load(v.at, 8))
}

// scalar prints a bool, a number or a string, and reports whether the verb suits it.
func (p *printer) scalar(v operand, verb rune) bool {
	switch kind := v.t.Kind; {
	case kind == rtype.String:
		return p.text(p.s.TextAt(v.at), verb)
	case kind.IsInteger():
		return p.wholeNumber(p.integer(v), kind.IsSigned(), verb)
	case kind.IsFloat():
		return p.realNumber(p.float(v), 8*int(v.t.Size), verb)
	case kind.IsComplex():
		return p.complexNumber(v, verb)
	}
	verb, ok := p.resolve(verb, "t")
	if ok && p.width == 0 {
		p.out = strconv.AppendBool(p.out, p.s.Load(v.at, 1) != 0)
	} else if ok {
		p.host(p.spec, verb, p.s.Load(v.at, 1) != 0)
	}
	return ok
}

// baseOf returns the base in which a verb prints as strconv does, or zero.
func baseOf(verb rune) int {
	switch verb {
	case 'd':
		return 10
	case 'x':
		return 16
	case 'b':
		return 2
	}
	return 0
}

func (p *printer) digits(bits uint64, signed bool, base int) {
	if signed {
		p.out = strconv.AppendInt(p.out, int64(bits), base)
	} else {
		p.out = strconv.AppendUint(p.out, bits, base)
	}
}

func (p *printer) wholeNumber(bits uint64, signed bool, verb rune) bool {
	verb, ok := p.resolve(verb, "dbcoOqxXU")
	switch {
	case !ok:
	case baseOf(verb) != 0 && !p.hasPrecision && (p.plain() || p.flags == zero && (!signed || int64(bits) >= 0)):
		start := len(p.out)
		p.digits(bits, signed, baseOf(verb))
		p.pad(start)
	case verb == 'c' && bits < utf8.RuneSelf && p.width == 0:
		p.out = append(p.out, byte(bits))
	case signed:
		p.host(p.spec, verb, int64(bits))
	default:
		p.host(p.spec, verb, bits)
	}
	return ok
}

func (p *printer) realNumber(x float64, bitSize int, verb rune) bool {
	verb, ok := p.resolve(verb, "gGeEfFbxX")
	switch {
	case !ok:
	case p.plain() && (verb == 'g' || verb == 'f'):
		start, precision := len(p.out), -1
		if p.hasPrecision {
			precision = p.precision
		} else if verb == 'f' {
			precision = 6
		}
		p.out = strconv.AppendFloat(p.out, x, byte(verb), precision, bitSize)
		p.pad(start)
	case bitSize == 32:
		p.host(p.spec, verb, float32(x))
	default:
		p.host(p.spec, verb, x)
	}
	return ok
}

func (p *printer) complexNumber(v operand, verb rune) bool {
	verb, ok := p.resolve(verb, "gGeEfFbxX")
	switch z := p.s.Complex(v.at, v.t.Size); {
	case !ok:
	case v.t.Kind == rtype.Complex64:
		p.host(p.spec, verb, complex64(z))
	default:
		p.host(p.spec, verb, z)
	}
	return ok
}

func (p *printer) text(text string, verb rune) bool {
	verb, ok := p.resolve(verb, "sqxX")
	switch {
	case !ok:
	case len(text) > max(bridge.PieceSize, utf8.UTFMax*p.width) && !p.hasPrecision:
		p.longText(text, verb)
	case verb == 's' && p.plain() && !p.hasPrecision:
		start := len(p.out)
		p.put(text)
		p.pad(start)
	default:
		p.host(p.spec, verb, text)
	}
	return ok
}

// longText formats a text that needs no padding piece by piece, and mends the seams.
func (p *printer) longText(text string, verb rune) {
	s := spec{flags: p.flags}
	if verb == 'v' {
		verb, s.flags = 'q', 0
	}
	if verb == 'q' && s.flags&sharp != 0 {
		for _, piece := range p.s.Pieces(text) {
			if !strconv.CanBackquote(piece) {
				s.flags &^= sharp
			}
		}
	}
	for start, piece := range p.s.Pieces(text) {
		p.reserve(len(text) - start)
		if start > 0 && verb != 's' && verb != 'q' {
			if s.flags&space != 0 {
				p.put(" ")
			} else {
				s.flags &^= sharp
			}
		}
		seam := len(p.out)
		if p.host(s, verb, piece); start > 0 && verb == 'q' {
			p.out = append(p.out[:seam-1], p.out[seam+1:]...)
		}
	}
}

// padded prints a string with the width but not the precision.
func (p *printer) padded(text string) {
	s := p.spec
	s.hasPrecision = false
	p.host(s, 's', text)
}

// address prints a pointer, a map, a func or where a slice starts.
func (p *printer) address(v operand, verb rune) bool {
	if !v.t.Direct() && v.t.Kind != rtype.Slice {
		return false
	}
	address, hex := p.word(v), p.spec
	hex.flags ^= sharp
	switch {
	case verb == 'v' && p.goSyntax:
		p.put("(" + v.t.String + ")(")
		if address == 0 {
			p.put("nil")
		} else {
			p.host(hex, 'x', address)
		}
		p.put(")")
	case verb == 'v' && address == 0:
		p.padded("<nil>")
	case verb == 'v', verb == 'p':
		p.host(hex, 'x', address)
	case strings.ContainsRune("bodxX", verb):
		p.host(p.spec, verb, address)
	default:
		return false
	}
	return true
}
