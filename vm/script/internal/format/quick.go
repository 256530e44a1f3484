package format

// Most of what is printed is a number or a string without methods, under a bare verb. That is done
// here in few steps. Whatever is declined takes the general path.

import (
	"strconv"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// shortText bounds what is handled here, so that it need not be charged piece by piece.
const shortText = 256

// quick prints an operand under a bare verb, and reports whether it did.
func (p *printer) quick(arg bridge.Value, verb byte) bool {
	t := p.s.Types.Lookup(arg.Type)
	if t == nil || len(t.Methods) != 0 || len(p.out) > keptBuffer {
		return false
	}
	switch kind := t.Kind; {
	case kind == rtype.Int && (verb == 'd' || verb == 'v'):
		p.out = strconv.AppendInt(p.out, int64(p.s.Load(arg.Data, 8)), 10)
	case kind == rtype.String && (verb == 's' || verb == 'v'):
		text := p.s.TextAt(arg.Data)
		if len(text) > shortText {
			return false
		}
		p.put(text)
	case kind.IsInteger() && (verb == 'd' || verb == 'v'):
		p.digits(p.integer(operand{t: t, at: arg.Data}), kind.IsSigned(), 10)
	default:
		return false
	}
	p.s.Work(valueWork)
	return true
}

// quickly prints the start of a format, as far as it has only short literals and what quick takes.
func (p *printer) quickly(r *reader) {
	format, done := r.rest, 0
	for i := 0; i < len(format) && i-done < shortText; i++ {
		if format[i] != '%' {
			continue
		}
		if i == done+1 {
			p.out = append(p.out, format[done])
		} else if i > done {
			p.put(format[done:i])
		}
		if done = i; i+1 == len(format) || r.next >= len(r.args) || !p.quick(r.args[r.next], format[i+1]) {
			break
		}
		r.next, i, done = r.next+1, i+1, i+2
	}
	if done == len(format)-1 && format[done] != '%' { // as a rule, a newline
		p.out, done = append(p.out, format[done]), len(format)
	}
	r.rest = format[done:]
}
