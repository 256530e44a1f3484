package text

import (
	"math"
	"strings"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
)

type parser struct {
	scanner
	module   Module
	funcs    map[string]ssa.FuncID
	bodies   []body // by function
	verifier ssa.Verifier
}

// body is what a heading says of the blocks that follow it.
type body struct {
	start      position // of the first, or zero if there are none
	frameBytes uint32
}

// Parse reads a file and verifies its functions. They keep their blocks in the order written, and
// number their values in that order too. An error is a *guest.SourceError.
func Parse(name string, src []byte) (*Module, error) {
	if len(src) > MaxSourceBytes {
		return nil, &guest.SourceError{File: name, Line: 1, Column: 1, Message: "the file is larger than 64 MiB"}
	}
	p := parser{funcs: map[string]ssa.FuncID{}}
	p.file, p.src = name, strings.TrimPrefix(string(src), "\ufeff")
	p.seek(position{line: 1})
	p.parseHeader()
	// Headings come first, so that a call can name a later function.
	for p.token != "" {
		p.parseHeading()
	}
	p.verifier.Callees = p.module.Signatures()
	for id, body := range p.bodies {
		if body.start.line != 0 && p.err == nil {
			p.parseBody(ssa.FuncID(id), body.start, body.frameBytes)
		}
	}
	if p.err != nil {
		return nil, p.err
	}
	return &p.module, nil
}

func (p *parser) parseHeader() {
	if strings.HasPrefix(p.src, "\xff\xfe") || strings.HasPrefix(p.src, "\xfe\xff") {
		p.failAt(p.at, "the file is in UTF-16; save it as UTF-8")
	}
	if !p.accept("arbor") || !p.accept("ssa") {
		p.expected(`"arbor ssa 1"`)
	}
	at := p.at
	if version := p.number(math.MaxUint32); version == 0 || version > Version {
		p.failAt(at, "the file has version %d of the format, and this release reads up to version %d", version, Version)
	}
	p.endLine()
	if p.accept("memory") {
		p.module.Memory = uint32(p.number(math.MaxUint32))
		p.endLine()
	}
	if p.accept("state") {
		p.module.State = uint32(p.number(math.MaxUint32))
		p.endLine()
	}
}

func (p *parser) parseHeading() {
	p.expect("func")
	at := p.at
	fn := Func{Line: int(at.line), Name: p.funcName()}
	if other, ok := p.funcs[fn.Name]; ok {
		p.failAt(at, "function %s is already declared on line %d", brief(fn.Name), p.module.Funcs[other].Line)
	}
	if fn.Sig.Params = p.typeList(); p.accept("->") {
		fn.Sig.Results = p.typeList()
	}
	var body body
	if p.accept("frame") {
		at := p.at
		if body.frameBytes = uint32(p.number(ssa.MaxFrameBytes)); body.frameBytes%8 != 0 {
			p.failAt(at, "the size of a frame is a multiple of 8")
		}
		if p.token != "{" {
			p.expected(`"{"`)
		}
	}
	if p.accept("{") {
		p.endLine()
		for body.start = p.at; !p.accept("}"); p.skipLine() {
			if p.token == "" {
				p.failAt(at, "function %s has no closing brace", brief(fn.Name))
				break
			}
		}
	}
	p.endLine()
	p.funcs[fn.Name] = ssa.FuncID(len(p.bodies))
	p.module.Funcs, p.bodies = append(p.module.Funcs, fn), append(p.bodies, body)
}

func (p *parser) typeList() []ssa.Type {
	var types []ssa.Type
	p.list(func() {
		if len(types) == ssa.MaxArity {
			p.failAt(p.at, "a function has at most %d parameters and as many results", ssa.MaxArity)
		}
		types = append(types, p.valueType())
	})
	return types
}
