package stdlib

import (
	_ "embed"
	"go/types"
	"slices"
	"strings"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
)

// packed is the archive of the packages under _src. That folder's name hides it from the Go tools, which
// could not build it.
//
//go:generate go test -run TestArchiveIsCurrent -update
//go:embed library.bin
var packed string

// The packages that implement parts of the language. The compiler calls them without naming them in any source.
const (
	RuntimePath = "internal/runtime" // its own name for itself is "runtime"
	MapsPath    = "internal/maps"
	ChansPath   = "internal/chans"
	SchedPath   = "internal/sched"
	waitsPath   = "internal/waits"
)

// A context of the host reaches a script as the type BackgroundContext of this package.
const ContextPath, BackgroundContext = "context", "backgroundCtx"

func isSupport(importPath string) bool {
	return slices.Contains([]string{RuntimePath, MapsPath, ChansPath, SchedPath, waitsPath}, importPath)
}

// IsSupport reports whether a package is one of those, which backtraces leave out.
func (l *Library) IsSupport(pkg *types.Package) bool {
	return l.IsRuntime(pkg) || isSupport(pkg.Path())
}

// IsRuntime reports whether a package is that of RuntimePath.
func (l *Library) IsRuntime(pkg *types.Package) bool { return pkg == l.runtime }

// natives are the functions of a package that the host implements, by name. One that the package's
// source does not declare gets a declaration from its type.
type natives map[string]bridge.Func

// builtin is what the host adds to the source of a package. Nothing is built until it is needed.
type builtin struct {
	path    string
	natives func() natives
	// derive returns the declaration of a name that is taken from the host's data, or nothing. The
	// archive has those that the library's source names, and the others are parsed when a script does.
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
	{path: RuntimePath, derive: sharedConstant},
	{path: MapsPath},
	{path: ChansPath},
	{path: waitsPath},
	{path: "internal/order"},
	{path: SchedPath},
	{path: "internal/ziggurat"},
}

func isInternal(importPath string) bool { return strings.HasPrefix(importPath, "internal/") }

func findBuiltin(importPath string) *builtin {
	if i := slices.IndexFunc(builtins, func(b builtin) bool { return b.path == importPath }); i >= 0 {
		return &builtins[i]
	}
	return nil
}

// hasOwn reports whether the library has a package, and in it a name that is not empty.
func (l *Library) hasOwn(importPath, name string) bool {
	if isOwn := findBuiltin(importPath) != nil; !isOwn || name == "" {
		return isOwn
	}
	_, declared := l.archive.Find(l.open(importPath).stored, name)
	return declared
}
