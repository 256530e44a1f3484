package stdlib

// What the host offers is known only when a script is loaded, so it is declared in text, name by name,
// and that is parsed and checked. A kept text keeps every declaration whose name is a word in it, which
// errs only towards keeping too much.

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/arborjit/arbor/vm/script/internal/archive"
	"github.com/arborjit/arbor/vm/script/internal/archive/wire"
	"github.com/arborjit/arbor/vm/script/internal/mirror"
	"github.com/arborjit/arbor/vm/script/internal/reify"
)

// unit is a package that something has asked for by its path.
type unit struct {
	name    string
	checked *types.Package

	builtin *builtin        // nil if it is one of the host's
	stored  archive.Package // of a builtin
	natives natives

	host    *mirror.Package
	derive  func(name string) string
	derived []string // the texts that are kept
	seen    map[string]bool
	imports map[string]string // paths, by the name that the texts use
	used    []string          // the names of those that are needed
}

// open returns the package with an import path, or nil if there is none.
func (l *Library) open(importPath string) *unit {
	if u := l.units[importPath]; u != nil {
		return u
	}
	u := &unit{builtin: findBuiltin(importPath), seen: map[string]bool{}}
	if u.builtin != nil {
		u.stored, _ = l.archive.FindPackage(importPath)
		u.name, u.derive = l.archive.Name(u.stored), u.builtin.derive
	} else if u.host = l.Host.Package(importPath); u.host != nil {
		u.name, u.imports, u.derive = u.host.Name, l.Host.Imports, u.host.Declare
		for _, name := range u.host.Open() {
			l.archive.Mentioned[name] = true
		}
	} else {
		return nil
	}
	l.units[importPath] = u
	return u
}

func isWordByte(c byte) bool {
	return c|0x20 >= 'a' && c|0x20 <= 'z' || c >= '0' && c <= '9' || c == '_' || c >= 0x80
}

func firstWord(text string) string {
	n := 0
	for n < len(text) && isWordByte(text[n]) {
		n++
	}
	return text[:n]
}

// keep keeps what a package declares under a name, if anything.
func (l *Library) keep(u *unit, name string) {
	if u.builtin != nil {
		if d, ok := l.archive.Find(u.stored, name); ok {
			l.archive.Keep(d)
			return
		}
	}
	if u.seen[name] || u.derive == nil {
		return
	}
	if text := u.derive(name); text != "" {
		u.seen[name] = true
		u.derived = append(u.derived, text)
		l.scan(u, text)
	}
}

// scan keeps what the words of a declaration name.
func (l *Library) scan(u *unit, text string) {
	for selected := false; text != ""; {
		word := firstWord(text)
		if word == "" {
			selected = text[0] == '.' && !strings.HasPrefix(text, "...")
			switch {
			case strings.HasPrefix(text, "//"):
				_, text, _ = strings.Cut(text, "\n")
			case strings.HasPrefix(text, "..."):
				text = text[3:]
			case text[0] == '"' || text[0] == '\'':
				literal, _ := strconv.QuotedPrefix(text)
				text = text[max(len(literal), 1):]
			default:
				text = text[1:]
			}
			continue
		}
		text = text[len(word):]
		l.archive.Mentioned[word] = true
		if selected {
			continue
		}
		if importPath, ok := u.imports[word]; ok && strings.HasPrefix(text, ".") {
			if !slices.Contains(u.used, word) {
				u.used = append(u.used, word)
			}
			if importPath != "unsafe" {
				l.keep(l.open(importPath), firstWord(text[1:]))
			}
		} else if word == "chan" {
			l.archive.Flags |= wire.UsesChannels
		} else {
			l.keep(u, word)
		}
	}
}

// keepMethods keeps the mentioned methods of the types that are kept, until there are no more.
func (l *Library) keepMethods() {
	for changed, hasChannels := true, false; changed; {
		if u := l.units[ContextPath]; u != nil {
			l.keep(u, BackgroundContext) // for a context of the host
		}
		changed = l.archive.KeepMethods()
		if !hasChannels && l.archive.Flags&wire.UsesChannels != 0 { // the compiler will call that package
			l.archive.KeepAll(l.open(ChansPath).stored)
			changed, hasChannels = true, true
		}
		for _, u := range l.units {
			for _, text := range u.host.Methods(l.archive.Mentioned) {
				u.derived, changed = append(u.derived, text), true
				l.scan(u, text)
			}
		}
	}
}

// derivedFile is the name that backtraces give to the texts of a package, after its path.
const derivedFile = "/host.go"

// checkDerived adds the texts that are kept to a package.
func (l *Library) checkDerived(u *unit, pkg *types.Package) error {
	header := "package " + u.name
	slices.Sort(u.used)
	for _, name := range u.used {
		header += "; import " + name + " " + strconv.Quote(u.imports[name])
	}
	slices.Sort(u.derived)
	text := header + "\n" + strings.Join(u.derived, "\n")
	file, err := parser.ParseFile(l.info.Fset, pkg.Path()+derivedFile, text, parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		return err
	}
	var problems []error
	config := types.Config{Importer: l, Sizes: reify.NewSizes(), DisableUnusedImportCheck: true, Error: func(err error) {
		problems = append(problems, err)
	}}
	files, info := []*ast.File{file}, *l.info.Checked
	info.InitOrder = nil
	if types.NewChecker(&config, l.info.Fset, pkg, &info).Files(files) != nil {
		return errors.Join(problems...)
	}
	l.loaded = append(l.loaded, &Package{pkg, files, info.InitOrder})
	return nil
}
