package module

import (
	"strconv"
	"strings"
	"unicode"
)

// FuncNames names every function: by the name section, else by its import or its first export in
// alphabetical order, else as "func" and its index.
func (m *Module) FuncNames() []string {
	names := make([]string, len(m.Funcs))
	for name, item := range m.Exports {
		if item.Kind == KindFunc && name != "" && (names[item.Index] == "" || name < names[item.Index]) {
			names[item.Index] = name
		}
	}
	for _, imp := range m.Imports {
		if imp.Kind == KindFunc {
			names[imp.Index] = imp.FullName()
		}
	}
	// The specification has a damaged custom section ignored, so its error is dropped.
	_ = catch(func() { m.readNameSection(names) })
	for i, name := range names {
		if name == "" {
			names[i] = "func" + strconv.Itoa(i)
		} else {
			names[i] = strings.Map(printable, name)
		}
	}
	return names
}

// printable keeps control characters, which a terminal would obey, out of backtraces and listings.
func printable(r rune) rune {
	if unicode.IsControl(r) {
		return unicode.ReplacementChar
	}
	return r
}

func (m *Module) readNameSection(names []string) {
	const functionNames = 1
	for section := m.Reader(m.names); section.remaining() > 0; {
		id, r := section.Byte(), m.Reader(section.span())
		if id != functionNames {
			continue
		}
		for range r.count("names", 0, MaxItems) {
			index := r.index("function", len(names))
			names[index] = r.name()
		}
	}
}
