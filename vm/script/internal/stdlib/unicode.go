package stdlib

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"unicode"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
)

func unicodeNatives() natives {
	table := natives{
		"To":           bridge.F2(unicode.To),
		"ToTitle":      bridge.F1(unicode.ToTitle),
		"SimpleFold":   bridge.F1(unicode.SimpleFold),
		"describe":     bridge.F1R3(describeRune),
		"tableNumbers": bridge.F1(tableNumbers),
		"tableNames":   bridge.F1(tableNames),
	}
	for name, test := range map[string]func(rune) bool{
		"IsControl": unicode.IsControl, "IsGraphic": unicode.IsGraphic, "IsMark": unicode.IsMark,
		"IsSymbol": unicode.IsSymbol, "IsTitle": unicode.IsTitle,
	} {
		table[name] = bridge.F1(test)
	}
	return table
}

// describeRune returns a bit for each class that scripts keep, and the rune's cases.
func describeRune(r rune) (classes byte, upper, lower rune) {
	for i, test := range [...]func(rune) bool{
		unicode.IsDigit, unicode.IsNumber, unicode.IsUpper, unicode.IsLower,
		unicode.IsLetter, unicode.IsPrint, unicode.IsSpace, unicode.IsPunct,
	} {
		if test(r) {
			classes |= 1 << i
		}
	}
	return classes, unicode.ToUpper(r), unicode.ToLower(r)
}

func rangeTable(name string) *unicode.RangeTable {
	return cmp.Or(unicode.Categories[name], unicode.Scripts[name], unicode.Properties[name])
}

func unicodeVariable(name string) string {
	switch {
	case name == "Version":
		return fmt.Sprintf("const Version = %q", unicode.Version)
	case rangeTable(name) != nil:
		return fmt.Sprintf("var %s = table(%[1]q)", name)
	}
	return ""
}

// tableNumbers returns a table's LatinOffset, then the bounds and the stride of each range.
func tableNumbers(name string) []int {
	table := rangeTable(name)
	numbers := []int{table.LatinOffset}
	for _, r := range table.R16 {
		numbers = append(numbers, int(r.Lo), int(r.Hi), int(r.Stride))
	}
	for _, r := range table.R32 {
		numbers = append(numbers, int(r.Lo), int(r.Hi), int(r.Stride))
	}
	return numbers
}

func tableNames(group string) []string {
	groups := map[string]map[string]*unicode.RangeTable{
		"Categories": unicode.Categories, "Scripts": unicode.Scripts, "Properties": unicode.Properties,
	}
	return slices.Sorted(maps.Keys(groups[group]))
}
