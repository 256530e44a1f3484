package stdlib

// Parsing and checking cost microseconds a line, so a package is first cut down to what is used. That
// is done on its text, which gofmt has laid out: a declaration starts at the left margin. A kept
// declaration keeps every other whose name is a word in it, which errs only towards keeping too much.

import (
	"go/types"
	"path"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/vm/script/internal/bridge"
	"github.com/arborjit/arbor/vm/script/internal/mirror"
)

// unit is a package before it is parsed.
type unit struct {
	name    string
	imports map[string]string // paths, by package name
	used    []string          // the paths that kept declarations need
	decls   []decl
	byName  map[string]int // index in decls, of all but methods
	natives natives
	derived []string // declarations of the natives and tables that are kept
	derive  func(name string) string
	host    *mirror.Package // if it is one of the host's
	seen    map[string]bool
	checked *types.Package
}

const noescape = "//go:noescape\n"

// decl is a top-level declaration, without its comment.
type decl struct {
	text     string
	file     string
	line     int
	noescape bool
	receiver string // of a method
	method   string
	kept     bool
}

func newUnit() *unit {
	return &unit{imports: map[string]string{}, byName: map[string]int{}, seen: map[string]bool{}}
}

// addFile finds the declarations of a file and what they are called.
func (u *unit) addFile(name, text string) {
	start, offset, number, opener, previous := 0, 0, 0, "", ""
	for line := range strings.Lines(text) {
		number++
		switch keyword, rest, _ := strings.Cut(line, " "); keyword {
		case "package":
			u.name = firstWord(rest)
		case "import":
			opener = keyword
			u.addImport(rest)
		case "func", "type", "var", "const":
			opener, start = keyword, offset
			u.decls = append(u.decls, decl{file: name, line: number, noescape: previous == noescape})
			u.addNames(keyword, rest)
		default:
			if len(line) < 2 || line[0] != '\t' || line[1] == '\t' {
				break
			}
			if opener == "import" {
				u.addImport(line)
			} else if opener != "func" && strings.HasPrefix(text[start+len(opener):], " (") {
				u.addNames(opener, line[1:])
			}
		}
		offset, previous = offset+len(line), line
		if start > 0 && line[0] != '/' && line[0] != '\n' {
			u.decls[len(u.decls)-1].text = text[start:offset]
		}
	}
}

func (u *unit) addImport(spec string) {
	name, quoted, _ := strings.Cut(spec, `"`)
	importPath, _, found := strings.Cut(quoted, `"`)
	if name = strings.TrimSpace(name); name == "" {
		name = path.Base(importPath)
	}
	if found {
		u.imports[name] = importPath
	}
}

// addNames records what the rest of a line declares.
func (u *unit) addNames(keyword, rest string) {
	last := len(u.decls) - 1
	if keyword == "func" && rest[0] == '(' {
		receiver, after, _ := strings.Cut(rest[1:], ") ")
		receiver, _, _ = strings.Cut(receiver, "[")
		u.decls[last].receiver = receiver[strings.LastIndexAny(receiver, " *")+1:]
		u.decls[last].method = firstWord(after)
		return
	}
	for more := true; more; {
		name := firstWord(rest)
		u.byName[name] = last
		rest, more = strings.CutPrefix(rest[len(name):], ", ")
	}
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

// companionPrefix marks a declaration that is kept along with another: withState with State.
const companionPrefix = "with"

// keep keeps what a package declares under a name, if anything.
func (l *Library) keep(u *unit, name string) {
	if i, ok := u.byName[name]; ok {
		if !u.decls[i].kept {
			l.keepDecl(u, i)
			l.keep(u, companionPrefix+name)
		}
		return
	}
	if u.seen[name] {
		return
	}
	var text string
	if f, ok := u.natives[name]; ok {
		text = declare(name, f.Type)
	} else if u.derive != nil {
		text = u.derive(name)
	}
	if text != "" {
		u.seen[name] = true
		u.derived = append(u.derived, text)
		l.scan(u, text)
	}
}

func (l *Library) keepDecl(u *unit, i int) {
	if d := &u.decls[i]; !d.kept {
		d.kept = true
		l.scan(u, d.text)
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
		l.mentioned[word] = true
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
			l.open(ChansPath)
		} else {
			l.keep(u, word)
		}
	}
}

// keepMethods keeps the mentioned methods of the types that are kept, until there are no more.
func (l *Library) keepMethods() {
	for changed := true; changed; {
		changed = false
		for _, u := range l.units {
			for _, text := range u.host.Methods(l.mentioned) {
				u.derived, changed = append(u.derived, text), true
				l.scan(u, text)
			}
			for i := range u.decls {
				if d := &u.decls[i]; !d.kept && l.mentioned[d.method] && u.decls[u.byName[d.receiver]].kept {
					l.keepDecl(u, i)
					changed = true
				}
			}
		}
	}
}

// files returns the kept declarations, each in the file and on the line that it came from.
func (u *unit) files(importPath string) []guest.File {
	header := "package " + u.name
	slices.Sort(u.used)
	for _, name := range u.used {
		header += "; import " + name + " " + strconv.Quote(u.imports[name])
	}
	slices.Sort(u.derived)
	files := []guest.File{{Name: importPath + "/host.go", Data: []byte(header + "\n" + strings.Join(u.derived, "\n"))}}
	line := 0
	for _, d := range u.decls {
		if !d.kept {
			continue
		}
		if files[len(files)-1].Name != d.file {
			files, line = append(files, guest.File{Name: d.file, Data: []byte(header)}), 1
		}
		file, text := &files[len(files)-1], d.text
		if d.noescape {
			text, d.line = noescape+text, d.line-1
		}
		file.Data = append(append(file.Data, strings.Repeat("\n", d.line-line)...), text...)
		line = d.line + strings.Count(text, "\n")
	}
	return files
}

// declare returns the declaration of a native. Its arguments escape only if a result can alias them.
func declare(name string, f reflect.Type) string {
	var in, out []string
	for t := range f.Ins() {
		if t != reflect.TypeFor[*bridge.Session]() {
			in = append(in, strings.ReplaceAll(t.String(), "bridge.Value", "any"))
		}
	}
	aliases := false
	for t := range f.Outs() {
		out = append(out, t.String())
		aliases = aliases || t.Kind() == reflect.String || t.Kind() == reflect.Slice
	}
	text := "func " + name + "(" + strings.Join(in, ", ") + ") (" + strings.Join(out, ", ") + ")"
	if !aliases {
		return noescape + text
	}
	return text
}
