// Package format prints a script's values as package fmt does.
//
// It reads the directives and walks composite values by their descriptors, calling the script's
// Error, String, GoString and Format methods on the way. Each number and string that it arrives at
// is formatted by the host's fmt or strconv.
package format

import (
	"slices"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// printers is the state of one session. A method that is called for printing may print in turn.
type printers struct {
	stack  []*printer
	active int
	depth  int // of composite values, over all active printers
}

// printer builds one text.
type printer struct {
	s          *bridge.Session
	all        *printers
	level      int
	outerDepth int
	out        []byte
	spec

	allowWrap bool
	wrapped   []int // the operands of %w
	erroring  bool  // inside the report of a bad verb, where no methods are called
	panicking bool  // inside the report of a panic
	directive []byte
	slots     [4]uint64
}

// The outermost printers keep their buffers for the next text, up to a size.
const (
	keptLevels = 16
	keptBuffer = 64 << 10
)

// begin returns an empty printer. The caller defers its end.
func begin(s *bridge.Session) *printer {
	all := bridge.Nested[printers](s)
	if all.active == len(all.stack) {
		all.stack = append(all.stack, &printer{s: s, all: all, level: all.active})
	}
	p := all.stack[all.active]
	p.outerDepth, p.out, p.wrapped = all.depth, p.out[:0], p.wrapped[:0]
	p.spec, p.allowWrap, p.erroring, p.panicking = spec{}, false, false, false
	all.active++
	return p
}

func (p *printer) end() {
	p.all.active, p.all.depth = p.level, p.outerDepth
	if cap(p.out) > keptBuffer || p.level >= keptLevels {
		p.out = nil
	}
}

// Print is fmt.Sprint. Like the other texts of this package, the result is valid until the next.
func Print(s *bridge.Session, args []bridge.Value) string {
	p := begin(s)
	defer p.end()
	afterString := true
	for _, arg := range args {
		isString := arg.Type != 0 && s.Types.Lookup(arg.Type).Kind == rtype.String
		if !isString && !afterString {
			p.put(" ")
		}
		if !p.quick(arg, 'v') {
			p.argument(arg, 'v')
		}
		afterString = isString
	}
	return bridge.View(p.out)
}

// Println is fmt.Sprintln.
func Println(s *bridge.Session, args []bridge.Value) string {
	p := begin(s)
	defer p.end()
	for i, arg := range args {
		if i > 0 {
			p.put(" ")
		}
		if !p.quick(arg, 'v') {
			p.argument(arg, 'v')
		}
	}
	p.put("\n")
	return bridge.View(p.out)
}

// Printf is fmt.Sprintf.
func Printf(s *bridge.Session, format string, args []bridge.Value) string {
	p := begin(s)
	defer p.end()
	p.printf(format, args)
	return bridge.View(p.out)
}

// Errorf returns the text of fmt.Errorf, and the indices of the operands of %w in order.
func Errorf(s *bridge.Session, format string, args []bridge.Value) (string, []int) {
	p := begin(s)
	defer p.end()
	p.allowWrap = true
	p.printf(format, args)
	slices.Sort(p.wrapped)
	return bridge.View(p.out), slices.Compact(p.wrapped)
}

func (p *printer) put(text string) { p.out = append(p.out, text...) }

// reserve charges for a text that is about to grow by n bytes or a little more.
func (p *printer) reserve(n int) {
	if len(p.out)+n > keptBuffer {
		p.reserveMuch(len(p.out) + n)
	}
}

// reserveMuch moves a long text in pieces, before append would do so in one step that nothing interrupts.
func (p *printer) reserveMuch(size int) {
	const headroom = 4 * maxNumber // more than one directive or piece adds
	if p.s.Charge(uint64(size)); size < headroom || size+headroom <= cap(p.out) {
		return
	}
	p.out = p.s.NewBuffer(bridge.View(p.out), size+size/2+headroom)
}

// OfferState names the script's implementation of fmt.State: a struct of one int, which its methods
// pass to the State functions.
func OfferState(s *bridge.Session, state bridge.Value) bool {
	s.FmtState = state.Type
	return true
}

// printerAt returns the printer that a fmt.State stands for. One that was kept too long writes nowhere.
func printerAt(s *bridge.Session, level int) *printer {
	if all := bridge.Nested[printers](s); level < all.active {
		return all.stack[level]
	}
	return &printer{s: s}
}

// StateWrite is fmt.State's Write.
func StateWrite(s *bridge.Session, level int, data []byte) {
	p := printerAt(s, level)
	p.reserve(len(data))
	for _, piece := range s.Pieces(bridge.View(data)) {
		p.put(piece)
	}
}

// StateWidth is fmt.State's Width.
func StateWidth(s *bridge.Session, level int) (int, bool) {
	p := printerAt(s, level)
	return p.width, p.hasWidth
}

// StatePrecision is fmt.State's Precision.
func StatePrecision(s *bridge.Session, level int) (int, bool) {
	p := printerAt(s, level)
	return p.precision, p.hasPrecision
}

// StateFlag is fmt.State's Flag.
func StateFlag(s *bridge.Session, level, c int) bool {
	p := printerAt(s, level)
	if c == '+' && p.fieldNames || c == '#' && p.goSyntax {
		return true
	}
	return c == int(byte(c)) && p.flags&flagOf(byte(c)) != 0
}
