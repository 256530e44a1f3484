package module

import (
	"strings"
	"unicode"
)

// NameFuncs fills in the names that functions have: from the name section, else their import, else their
// first export in alphabetical order. Most functions of a stripped module have none.
func (m *Module) NameFuncs(name func(index uint32) *string) {
	for text, item := range m.Exports {
		if item.Kind == KindFunc && text != "" {
			if old, shown := name(item.Index), strings.Map(printable, text); *old == "" || shown < *old {
				*old = shown
			}
		}
	}
	for _, imp := range m.Imports {
		if imp.Kind == KindFunc {
			*name(imp.Index) = strings.Map(printable, imp.FullName())
		}
	}
	// The specification has a damaged custom section ignored, so its error is dropped.
	_ = catch(func() { m.readNameSection(name) })
}

// printable keeps control characters, which a terminal would obey, out of backtraces and listings.
func printable(r rune) rune {
	if unicode.IsControl(r) {
		return unicode.ReplacementChar
	}
	return r
}

func (m *Module) readNameSection(name func(index uint32) *string) {
	const functionNames = 1
	for section := m.Reader(m.names); section.remaining() > 0; {
		id, r := section.Byte(), m.Reader(section.span())
		if id != functionNames {
			continue
		}
		for range r.count("names", 0, MaxItems) {
			index := r.index("function", len(m.Funcs))
			*name(index) = strings.Map(printable, r.name())
		}
	}
}
