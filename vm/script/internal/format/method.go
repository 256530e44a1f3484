package format

import (
	"fmt"
	"io"
	"strings"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// TextMethod returns the method of that name if it has the form func() string, and else nil.
func TextMethod(t *rtype.Type, name string) *rtype.Method {
	m := t.Method(name)
	if m == nil || m.Func == rtype.NoFunc || len(m.Type.In) != 0 || len(m.Type.Out) != 1 || m.Type.Out[0].String != "string" {
		return nil
	}
	return m
}

func formatMethod(t *rtype.Type) *rtype.Method {
	m := t.Method("Format")
	if m == nil || m.Func == rtype.NoFunc || len(m.Type.In) != 2 || len(m.Type.Out) != 0 {
		return nil
	}
	if state := m.Type.In[0]; state.PkgPath != "fmt" || state.Name != "State" || m.Type.In[1].String != "int32" {
		return nil
	}
	return m
}

// byMethod lets a value print itself, and reports whether it did.
func (p *printer) byMethod(v operand, verb rune, top bool) bool {
	if v.t.Kind == rtype.Interface {
		return false
	}
	if verb == 'w' {
		if top && v.t.String == "[]uint8" {
			return false // Go complains about each byte
		}
		if !p.allowWrap || TextMethod(v.t, "Error") == nil {
			p.badVerb(v, verb)
			return true
		}
		verb = 'v'
	}
	if len(v.t.Methods) == 0 {
		return false
	}
	if m := formatMethod(v.t); m != nil {
		state := p.s.Alloc(8, false)
		p.s.SetLong(state, uint64(p.level))
		p.slots = [...]uint64{0, uint64(p.s.FmtState), uint64(state), uint64(uint32(verb))}
		p.call(v, m, verb)
		return true
	}
	var m *rtype.Method
	if p.goSyntax {
		m = TextMethod(v.t, "GoString")
	} else if strings.ContainsRune("vsxXq", verb) {
		if m = TextMethod(v.t, "Error"); m == nil {
			m = TextMethod(v.t, "String")
		}
	}
	if m != nil && p.call(v, m, verb) {
		if p.goSyntax {
			verb = 's'
		}
		p.text(p.s.Text(uint32(p.slots[0]), uint32(p.slots[1])), verb)
	}
	return m != nil
}

// call calls a method with p.slots, the first for the receiver. If it panics, call prints that instead.
func (p *printer) call(v operand, m *rtype.Method, verb rune) (returned bool) {
	receiver := v.at
	if v.t.Direct() {
		receiver = p.word(v)
	}
	p.slots[0] = uint64(receiver)
	kept := len(p.out) + 8*len(p.wrapped)
	p.s.Hold(kept)
	err := p.s.Runtime.Call(p.s.Context(), m.Func, p.slots[:])
	p.s.Release(kept)
	if err == nil {
		return true
	}
	nilReceiver := v.t.Kind == rtype.Pointer && receiver == 0
	if p.panicking && !nilReceiver {
		bridge.Fail(err)
	}
	value, recovered := p.s.Runtime.Recover(err)
	switch {
	case !recovered:
		bridge.Fail(err)
	case nilReceiver:
		p.put("<nil>")
	default:
		p.complain(verb, "PANIC="+m.Name+" method: ")
		saved := p.spec
		p.spec, p.panicking = spec{}, true
		p.argument(value, 'v')
		p.spec, p.panicking = saved, false
		p.put(")")
	}
	return false
}

// byHost prints a value of the host with the host's fmt, and reports whether it did.
func (p *printer) byHost(v operand, verb rune) bool {
	value, ok := p.s.Border.Printable(v.t, p.word(v))
	if !ok || v.view != open || verb == 'w' {
		return false
	}
	text := fmt.Sprintf(fmt.FormatString(state{p}, verb), value)
	p.reserve(len(text))
	p.put(text)
	return true
}

// state shows the host a printer's directive.
type state struct{ p *printer }

func (s state) Write([]byte) (int, error) { return 0, io.ErrShortWrite }
func (s state) Width() (int, bool)        { return StateWidth(s.p.s, s.p.level) }
func (s state) Precision() (int, bool)    { return StatePrecision(s.p.s, s.p.level) }
func (s state) Flag(c int) bool           { return StateFlag(s.p.s, s.p.level, c) }
