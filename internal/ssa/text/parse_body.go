package text

// A body is read twice. The first pass defines blocks and values, so that the second can resolve
// any name, and knows the type that each constant must have.

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/arborjit/arbor/internal/ssa"
)

type bodyParser struct {
	*parser
	f          *ssa.Func
	values     map[string]ssa.Value
	blocks     map[string]ssa.BlockID
	valueNames []definition // by value, as far as they are named
	blockNames []definition
	lines      []statement
	block      ssa.BlockID
}

type definition struct {
	name string
	at   position
}

// statement is a line with an instruction. The values that it defines have consecutive numbers.
type statement struct {
	start, operation position
	block            ssa.BlockID
	value            ssa.Value // NoValue until the second pass, if it defines nothing
	numDefined       int32
}

func (p *parser) parseBody(id ssa.FuncID, start position, frameBytes uint32) {
	fn := &p.module.Funcs[id]
	b := bodyParser{parser: p, f: &ssa.Func{}, values: map[string]ssa.Value{}, blocks: map[string]ssa.BlockID{}}
	b.f.Reset(id, fn.Name, fn.Sig.Results)
	b.f.MinMemory, b.f.MinState, b.f.FrameBytes = p.module.Memory, p.module.State, frameBytes
	b.valueNames = []definition{{}}
	for p.seek(start); p.token != "}" && p.err == nil; p.skipLine() {
		b.defineLine()
	}
	if len(b.blockNames) == 0 {
		p.failAt(start, "function %s has no blocks", brief(fn.Name))
	} else if got := b.f.Signature(); !got.Equal(fn.Sig) {
		p.failAt(start, "the first block must take the function's parameters")
	}
	for i := 0; i < len(b.lines) && p.err == nil; i++ {
		b.parseStatement(&b.lines[i])
	}
	if p.err == nil {
		b.verify()
	}
	fn.Body, fn.Lines = b.f, make([]int32, len(b.f.Instrs))
	for _, line := range b.lines {
		fn.Lines[line.value] = line.start.line
	}
	for v, def := range b.valueNames {
		fn.Lines[v] = def.at.line
	}
}

func (b *bodyParser) defineLine() {
	start := b.at
	name := b.name("a label or an instruction")
	hasColon := b.accept(":")
	if b.token == "(" && !hasColon || hasColon && b.atLineEnd() {
		b.defineBlock(definition{name, start}, !hasColon)
		return
	}
	if len(b.blockNames) == 0 {
		b.failAt(start, "expected a label such as \"b0:\" before the first instruction")
	}
	if b.token == "=" && !hasColon {
		b.failAt(start, "%s needs a type, as in \"v1:i32 =\"", brief(name))
	}
	line := statement{start: start, operation: start, block: ssa.BlockID(len(b.blockNames) - 1)}
	if hasColon {
		b.seek(start)
		defs, types := b.definitions()
		b.expect("=")
		line.operation, line.value, line.numDefined = b.at, ssa.Value(len(b.f.Instrs)), int32(len(defs))
		if b.token == "call" || b.token == "calli" {
			b.valueNames = append(b.valueNames, definition{at: start})
			b.f.NewInstr(ssa.Invalid, ssa.Void)
		}
		b.defineValues(defs, types)
	}
	b.lines = append(b.lines, line)
}

func (b *bodyParser) defineBlock(label definition, hasParams bool) {
	if other, ok := b.blocks[label.name]; ok {
		b.failAt(label.at, "block %s is already defined on line %d", brief(label.name), b.blockNames[other].at.line)
	}
	params := ssa.Span{Start: int32(len(b.f.Lists))}
	if hasParams {
		if b.expect("("); b.token != ")" {
			first := ssa.Value(len(b.f.Instrs))
			b.defineValues(b.definitions())
			for v := first; int(v) < len(b.f.Instrs); v++ {
				b.f.Lists = append(b.f.Lists, v)
			}
		}
		b.expect(")")
		if b.expect(":"); !b.atLineEnd() {
			b.expected("the end of the line")
		}
	}
	params.End = int32(len(b.f.Lists))
	b.blocks[label.name] = ssa.BlockID(len(b.blockNames))
	b.blockNames, b.f.Blocks = append(b.blockNames, label), append(b.f.Blocks, ssa.Block{Params: params})
}

func (b *bodyParser) definitions() (defs []definition, types []ssa.Type) {
	for more := true; more; more = b.accept(",") {
		at := b.at
		defs = append(defs, definition{b.name("a value's name"), at})
		b.expect(":")
		types = append(types, b.valueType())
	}
	return defs, types
}

// defineValues makes parameters, which the second pass overwrites with what they really are.
func (b *bodyParser) defineValues(defs []definition, types []ssa.Type) {
	for i, def := range defs {
		if other, ok := b.values[def.name]; ok {
			b.failAt(def.at, "%s is already defined on line %d", brief(def.name), b.valueNames[other].at.line)
		}
		b.values[def.name] = b.f.NewParam(types[i])
		b.valueNames = append(b.valueNames, def)
	}
}

// verify reports a broken rule at its line, with the names that the file uses.
func (b *bodyParser) verify() {
	var broken *ssa.Error
	if !errors.As(b.verifier.Verify(b.f), &broken) {
		return
	}
	at := b.blockNames[broken.Block].at
	if i := slices.IndexFunc(b.lines, func(line statement) bool { return line.value == broken.Value }); i >= 0 {
		at = b.lines[i].start
	}
	words := strings.Split(broken.Message, " ")
	for i, word := range words {
		id := strings.TrimSuffix(word, ",")
		words[i] = b.writtenName(id) + word[len(id):]
	}
	b.failAt(at, "%s", strings.Join(words, " "))
}

// writtenName returns the file's name for a word such as v3 or b2, and any other word unchanged.
func (b *bodyParser) writtenName(word string) string {
	for prefix, names := range map[string][]definition{"v": b.valueNames, "b": b.blockNames} {
		digits, ok := strings.CutPrefix(word, prefix)
		if n, err := strconv.Atoi(digits); ok && err == nil && n < len(names) {
			return names[n].name
		}
	}
	return word
}
