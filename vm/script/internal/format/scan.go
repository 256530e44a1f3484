package format

// Scanning is the host's. It fills variables of its own, which are then copied to the script's, and
// it asks a func of the script for input and to run the script's Scan methods.

import (
	"errors"
	"fmt"
	"io"
	"reflect"
	"strconv"
	"strings"
	"unicode/utf8"
	"unsafe"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// The script's fmt has the same numbers for these modes, requests and outcomes.
const (
	bySpaces = iota
	byLine
	byFormat
)

// One of these is added to the mode, unless the input is a reader that can take back a rune.
const bytewise, fromText = 4, 8

const (
	askByte = iota
	askRune
	askUnread
	askOperand
)

const (
	scanned = iota
	atEOF
	atUnexpectedEOF
	failedInScript
	failedInHost
	failedRange
	failedSyntax
)

// errInScript stands for an error that the script keeps.
var errInScript = errors.New("error of the script")

// byteInput is the script's reader.
type byteInput struct {
	s     *bridge.Session
	ask   uint32
	taken uint64
	slots [4]uint64
}

func (in *byteInput) request(request, operand int, verb rune) (int, error) {
	// The host may be collecting all of it in one token.
	in.taken++
	in.s.Charge(in.taken)
	in.s.Work(valueWork)
	in.slots = [...]uint64{0, uint64(request), uint64(operand), uint64(uint32(verb))}
	in.s.CallClosure(in.ask, in.slots[:])
	switch answer := int(in.slots[0]); {
	case answer >= 0:
		return answer, nil
	case answer == -atEOF:
		return 0, io.EOF
	}
	return 0, errInScript
}

func (in *byteInput) Read(p []byte) (int, error) {
	c, err := in.request(askByte, 0, 0)
	if err != nil {
		return 0, err
	}
	p[0] = byte(c)
	return 1, nil
}

// runeInput is a reader that can take back a rune. It starts on text that the script has at hand.
type runeInput struct {
	byteInput
	ahead    strings.Reader
	header   uint32 // of that text, whose length tells the script how much is left
	complete bool   // that text is all the input
	asked    bool   // for input past it
}

func (in *runeInput) ReadRune() (rune, int, error) {
	if !in.asked {
		// The last bytes at hand may be a part of a rune.
		if in.complete || in.ahead.Len() >= utf8.UTFMax {
			in.s.Work(1)
			return in.ahead.ReadRune()
		}
		in.report()
		in.asked = true
	}
	packed, err := in.request(askRune, 0, 0)
	return rune(packed >> 8), packed & 0xff, err
}

func (in *runeInput) UnreadRune() error {
	if !in.asked {
		return in.ahead.UnreadRune()
	}
	_, err := in.request(askUnread, 0, 0)
	return err
}

func (in *runeInput) report() { in.s.SetWord(in.header+rtype.LenOffset, uint32(in.ahead.Len())) }

// Scan does the work of every scanning function. Texts holds the format and the input that is at
// hand. It returns a count and an outcome.
func Scan(s *bridge.Session, mode int, texts bridge.Slice, operands []bridge.Value, ask uint32) (int, int, []string) {
	in := &runeInput{byteInput: byteInput{s: s, ask: ask}, header: texts.Address + rtype.StringSize, complete: mode&fromText != 0}
	in.ahead.Reset(s.TextAt(in.header))
	var input io.Reader = in
	if mode&bytewise != 0 {
		input = &in.byteInput
	}
	const targetSize = 48
	s.Hold(targetSize * len(operands))
	targets := make([]any, len(operands))
	for i, operand := range operands {
		s.Heap.Pin(operand.Data)
		targets[i] = in.targetFor(i, operand)
	}
	var n int
	var err error
	switch mode &^ (bytewise | fromText) {
	case bySpaces:
		n, err = fmt.Fscan(input, targets...)
	case byLine:
		n, err = fmt.Fscanln(input, targets...)
	case byFormat:
		n, err = fmt.Fscanf(input, s.TextAt(texts.Address), targets...)
	}
	in.report()
	for i, target := range targets[:n] {
		storeScanned(s, target, operands[i].Data)
	}
	outcome, parts := outcomeOf(err)
	return n, outcome, parts
}

// scanFunc is a fmt.Scanner.
type scanFunc func(fmt.ScanState, rune) error

func (f scanFunc) Scan(state fmt.ScanState, verb rune) error { return f(state, verb) }

// targetFor returns what the host scans into in place of an operand.
func (in *byteInput) targetFor(index int, operand bridge.Value) any {
	t := in.s.Types.Lookup(operand.Type)
	refuse := func(why string) any {
		return scanFunc(func(fmt.ScanState, rune) error { return errors.New(why) })
	}
	switch {
	case t == nil:
		return refuse("can't scan type: <nil>")
	case isScanner(t):
		return scanFunc(func(state fmt.ScanState, verb rune) error {
			current := bridge.Nested[scanning](in.s)
			defer func(outer fmt.ScanState) { current.state = outer }(current.state)
			current.state = state
			kept := int(in.taken)
			in.s.Hold(kept)
			defer in.s.Release(kept)
			_, err := in.request(askOperand, index, verb)
			return err
		})
	case t.Kind != rtype.Pointer:
		return refuse("type not a pointer: " + t.String)
	case operand.Data == 0:
		panic("runtime error: invalid memory address or nil pointer dereference")
	case t.Elem.Kind == rtype.Slice && t.Elem.Elem.Kind == rtype.Uint8:
		return new([]byte)
	case t.Elem.Kind > rtype.String:
		return refuse("can't scan type: " + t.String)
	case t.Elem.Kind == rtype.Int: // a script's has 64 bits on every host
		return new(int64)
	case t.Elem.Kind == rtype.Uint || t.Elem.Kind == rtype.Uintptr:
		return new(uint64)
	}
	return reflect.New(bridge.HostType(t.Elem.Kind)).Interface()
}

func isScanner(t *rtype.Type) bool {
	m := t.Method("Scan")
	return m != nil && len(m.Type.In) == 2 && m.Type.In[0].String == "fmt.ScanState"
}

func storeScanned(s *bridge.Session, target any, address uint32) {
	switch p := target.(type) {
	case scanFunc:
	case *string:
		s.SetTextAt(address, *p)
	case *[]byte:
		s.SetSliceAt(address, s.NewBytes(*p))
	default:
		value := reflect.ValueOf(target)
		size := uint32(value.Type().Elem().Size())
		copy(s.Bytes(address, size), unsafe.Slice((*byte)(value.UnsafePointer()), size))
	}
}

// outcomeOf returns the number for an error, and the texts from which the script rebuilds it.
func outcomeOf(err error) (outcome int, parts []string) {
	number, _ := errors.AsType[*strconv.NumError](err)
	switch {
	case err == nil:
		return scanned, nil
	case errors.Is(err, io.EOF):
		return atEOF, nil
	case errors.Is(err, io.ErrUnexpectedEOF):
		return atUnexpectedEOF, nil
	case errors.Is(err, errInScript):
		return failedInScript, nil
	case errors.Is(err, strconv.ErrRange):
		return failedRange, []string{number.Func, number.Num}
	case errors.Is(err, strconv.ErrSyntax):
		return failedSyntax, []string{number.Func, number.Num}
	}
	return failedInHost, []string{err.Error()}
}

// scanning holds the state of the innermost Scan method of the script that is running.
type scanning struct{ state fmt.ScanState }

func scanState(s *bridge.Session) fmt.ScanState {
	state := bridge.Nested[scanning](s).state
	if state == nil {
		panic("fmt: ScanState used after its Scan method returned")
	}
	return state
}

// ScanReadRune is fmt.ScanState's ReadRune, with an outcome for the error.
func ScanReadRune(s *bridge.Session) (rune, int, int, []string) {
	r, size, err := scanState(s).ReadRune()
	outcome, parts := outcomeOf(err)
	return r, size, outcome, parts
}

// ScanUnreadRune is fmt.ScanState's UnreadRune, which never fails.
func ScanUnreadRune(s *bridge.Session) { _ = scanState(s).UnreadRune() }

// ScanSkipSpace is fmt.ScanState's SkipSpace.
func ScanSkipSpace(s *bridge.Session) { scanState(s).SkipSpace() }

// ScanWidth is fmt.ScanState's Width.
func ScanWidth(s *bridge.Session) (int, bool) { return scanState(s).Width() }

// ScanToken is fmt.ScanState's Token, for a func of the script that may be nil.
func ScanToken(s *bridge.Session, skipSpace bool, accepts uint32) ([]byte, int, []string) {
	var test func(rune) bool
	if accepts != 0 {
		slots := make([]uint64, 2)
		test = func(r rune) bool {
			slots[1] = uint64(uint32(r))
			s.CallClosure(accepts, slots)
			return slots[0] != 0
		}
	}
	token, err := scanState(s).Token(skipSpace, test)
	outcome, parts := outcomeOf(err)
	return token, outcome, parts
}
