// Package unicode answers for ASCII by itself, and asks the host about the rest. The variable for
// each category, script and property is derived from the host's tables.
package unicode

const MaxRune, ReplacementChar, MaxASCII, MaxLatin1 = '\U0010FFFF', '\uFFFD', '\x7f', '\xff'

const UpperCase, LowerCase, TitleCase, MaxCase = 0, 1, 2, 3

const UpperLower = MaxRune + 1

func between(r, low, high rune) bool { return uint32(r-low) <= uint32(high-low) }

// The classes of a rune. The host has them in the same order.
const digit, number, upper, lower, letter, printable, space, punct = 1, 2, 4, 8, 16, 32, 64, 128

// answer is what the host has said of a rune.
type answer struct {
	of, toUpper, toLower rune
	classes              byte
}

// answers keeps the latest for each value of the low bits, which tell most alphabets' letters apart.
var answers [1024]answer

// ask is not for rune zero, which an empty answer seems to be of.
func ask(r rune) *answer {
	a := &answers[uint32(r)%uint32(len(answers))]
	if a.of != r {
		classes, toUpper, toLower := describe(r)
		*a = answer{r, toUpper, toLower, classes}
	}
	return a
}

func beyondASCII(r rune, class byte) bool { return r > MaxASCII && ask(r).classes&class != 0 }

func IsDigit(r rune) bool  { return between(r, '0', '9') || beyondASCII(r, digit) }
func IsNumber(r rune) bool { return between(r, '0', '9') || beyondASCII(r, number) }
func IsUpper(r rune) bool  { return between(r, 'A', 'Z') || beyondASCII(r, upper) }
func IsLower(r rune) bool  { return between(r, 'a', 'z') || beyondASCII(r, lower) }
func IsLetter(r rune) bool { return between(r|0x20, 'a', 'z') || beyondASCII(r, letter) }
func IsPrint(r rune) bool  { return between(r, ' ', '~') || beyondASCII(r, printable) }
func IsSpace(r rune) bool  { return r == ' ' || between(r, '\t', '\r') || beyondASCII(r, space) }
func IsPunct(r rune) bool  { return r > 0 && ask(r).classes&punct != 0 }

func ToUpper(r rune) rune {
	switch {
	case r > MaxASCII:
		return ask(r).toUpper
	case between(r, 'a', 'z'):
		return r &^ 0x20
	}
	return r
}

func ToLower(r rune) rune {
	switch {
	case r > MaxASCII:
		return ask(r).toLower
	case between(r, 'A', 'Z'):
		return r | 0x20
	}
	return r
}

type Range16 struct{ Lo, Hi, Stride uint16 }

type Range32 struct{ Lo, Hi, Stride uint32 }

type RangeTable struct {
	R16         []Range16
	R32         []Range32
	LatinOffset int
}

var loaded map[string]*RangeTable

// table returns the one copy of a table of the host.
func table(name string) *RangeTable {
	if t := loaded[name]; t != nil {
		return t
	}
	numbers := tableNumbers(name)
	t := &RangeTable{LatinOffset: numbers[0]}
	for n := numbers[1:]; len(n) > 0; n = n[3:] {
		if n[0] < 1<<16 {
			t.R16 = append(t.R16, Range16{uint16(n[0]), uint16(n[1]), uint16(n[2])})
		} else {
			t.R32 = append(t.R32, Range32{uint32(n[0]), uint32(n[1]), uint32(n[2])})
		}
	}
	if loaded == nil {
		loaded = map[string]*RangeTable{}
	}
	loaded[name] = t
	return t
}

func tables(group string) map[string]*RangeTable {
	all := map[string]*RangeTable{}
	for _, name := range tableNames(group) {
		all[name] = table(name)
	}
	return all
}

var Categories = tables("Categories")
var Scripts = tables("Scripts")
var Properties = tables("Properties")

var Digit = Nd
var Letter = L
var Lower = Ll
var Mark = M
var Number = N
var Other = C
var Punct = P
var Space = Z
var Symbol = S
var Title = Lt
var Upper = Lu

var GraphicRanges = []*RangeTable{L, M, N, P, S, Zs}
var PrintRanges = []*RangeTable{L, M, N, P, S}

// within searches ranges in ascending order.
func within[R any](ranges []R, r uint32, bounds func(R) Range32) bool {
	for len(ranges) > 0 {
		switch middle := bounds(ranges[len(ranges)/2]); {
		case r < middle.Lo:
			ranges = ranges[:len(ranges)/2]
		case r > middle.Hi:
			ranges = ranges[len(ranges)/2+1:]
		default:
			return middle.Stride == 1 || (r-middle.Lo)%middle.Stride == 0
		}
	}
	return false
}

func Is(rangeTab *RangeTable, r rune) bool {
	return within(rangeTab.R16, uint32(r), func(n Range16) Range32 { return Range32{uint32(n.Lo), uint32(n.Hi), uint32(n.Stride)} }) ||
		within(rangeTab.R32, uint32(r), func(wide Range32) Range32 { return wide })
}

func In(r rune, ranges ...*RangeTable) bool { return IsOneOf(ranges, r) }

func IsOneOf(ranges []*RangeTable, r rune) bool {
	for len(ranges) > 0 && !Is(ranges[0], r) {
		ranges = ranges[1:]
	}
	return len(ranges) > 0
}

type CaseRange struct {
	Lo, Hi uint32
	Delta  [MaxCase]rune
}

type SpecialCase []CaseRange

// TurkishCase pairs dotless and dotted i with their own capitals.
var TurkishCase = SpecialCase{
	{'I', 'I', [MaxCase]rune{LowerCase: 'ı' - 'I'}},
	{'i', 'i', [MaxCase]rune{UpperCase: 'İ' - 'i', TitleCase: 'İ' - 'i'}},
	{'İ', 'İ', [MaxCase]rune{LowerCase: 'i' - 'İ'}},
	{'ı', 'ı', [MaxCase]rune{UpperCase: 'I' - 'ı', TitleCase: 'I' - 'ı'}},
}

var AzeriCase = TurkishCase

func (special SpecialCase) ToUpper(r rune) rune { return special.to(UpperCase, r) }
func (special SpecialCase) ToLower(r rune) rune { return special.to(LowerCase, r) }
func (special SpecialCase) ToTitle(r rune) rune { return special.to(TitleCase, r) }

func (special SpecialCase) to(wanted int, r rune) rune {
	for _, c := range special {
		if !between(r, rune(c.Lo), rune(c.Hi)) {
			continue
		}
		if c.Delta[wanted] <= MaxRune {
			return r + c.Delta[wanted]
		}
		// Capitals and small letters alternate.
		return r - (r-rune(c.Lo))%2 + rune(wanted%2)
	}
	return To(wanted, r)
}
