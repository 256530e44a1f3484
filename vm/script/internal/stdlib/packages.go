package stdlib

import (
	"embed"
	"path"
	"slices"
	"strings"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
)

// The folder's name hides it from the Go tools, which could not build it.
//
//go:embed all:_src
var sources embed.FS

const sourceRoot = "_src"

// The packages that implement parts of the language. The compiler calls them without naming them in any source.
const (
	MapsPath  = "internal/maps"
	ChansPath = "internal/chans"
	SchedPath = "internal/sched"
	waitsPath = "internal/waits"
)

// IsSupport reports whether a package is one of those, which backtraces leave out.
func IsSupport(importPath string) bool {
	return importPath == MapsPath || importPath == ChansPath || importPath == SchedPath || importPath == waitsPath
}

// natives are the functions of a package that the host implements, by name. One that the package's
// source does not declare gets a declaration from its type.
type natives map[string]bridge.Func

// builtin is what the host adds to the source of a package. Nothing is built until it is imported.
type builtin struct {
	path    string
	natives func() natives
	// derive returns the declaration of a name that is taken from the host's data, or nothing.
	derive func(name string) string
}

var builtins = []builtin{
	{path: "bufio"},
	{path: "bytes"},
	{path: "cmp"},
	{path: "container/heap"},
	{path: "container/list"},
	{path: "container/ring"},
	{path: "context", natives: errorsNatives},
	{path: "encoding"},
	{path: "errors", natives: errorsNatives},
	{path: "flag", natives: flagNatives},
	{path: "fmt", natives: fmtNatives},
	{path: "io"},
	{path: "io/fs", natives: fsNatives},
	{path: "io/ioutil"},
	{path: "iter"},
	{path: "log"},
	{path: "maps"},
	{path: "math", natives: mathNatives},
	{path: "math/bits", natives: bitsNatives},
	{path: "math/cmplx", natives: cmplxNatives},
	{path: "math/rand", natives: randNatives},
	{path: "math/rand/v2", natives: rand2Natives},
	{path: "os", natives: osNatives},
	{path: "reflect"},
	{path: "path", natives: pathNatives},
	{path: "path/filepath"},
	{path: "runtime", natives: runtimeNatives, derive: platformConstant},
	{path: "slices"},
	{path: "sort", natives: sortNatives},
	{path: "strconv", natives: strconvNatives},
	{path: "strings", natives: stringsNatives},
	{path: "sync"},
	{path: "sync/atomic"},
	{path: "time", natives: timeNatives, derive: timeLayout},
	{path: "unicode", natives: unicodeNatives, derive: unicodeVariable},
	{path: "unicode/utf8", natives: utf8Natives},
	{path: MapsPath},
	{path: ChansPath},
	{path: waitsPath},
	{path: "internal/order"},
	{path: SchedPath},
	{path: "internal/ziggurat"},
}

func isInternal(importPath string) bool { return strings.HasPrefix(importPath, "internal/") }

// hasOwn reports whether the library has a package, and in it a name that is not empty.
func (l *Library) hasOwn(importPath, name string) bool {
	if !slices.ContainsFunc(builtins, func(b builtin) bool { return b.path == importPath }) {
		return false
	}
	if name == "" {
		return true
	}
	_, declared := l.open(importPath).byName[name]
	return declared
}

// open returns the package with an import path, or nil if there is none.
func (l *Library) open(importPath string) *unit {
	if u := l.units[importPath]; u != nil {
		return u
	}
	u := newUnit()
	if i := slices.IndexFunc(builtins, func(b builtin) bool { return b.path == importPath }); i >= 0 {
		u.load(builtins[i])
	} else if u.host = l.Host.Package(importPath); u.host != nil {
		u.name, u.imports, u.derive = u.host.Name, l.Host.Imports, u.host.Declare
		for _, name := range u.host.Open() {
			l.mentioned[name] = true
		}
	} else {
		return nil
	}
	l.units[importPath] = u
	if importPath == MapsPath || importPath == ChansPath {
		for i := range u.decls {
			l.keepDecl(u, i)
		}
	}
	return u
}

func (u *unit) load(b builtin) {
	if u.derive = b.derive; b.natives != nil {
		u.natives = b.natives()
	}
	// Neither read can fail, since the names come from the embedded folder.
	entries, _ := sources.ReadDir(path.Join(sourceRoot, b.path))
	for _, entry := range entries {
		if name := path.Join(b.path, entry.Name()); !entry.IsDir() {
			text, _ := sources.ReadFile(path.Join(sourceRoot, name))
			u.addFile(name, bridge.View(text))
		}
	}
}
