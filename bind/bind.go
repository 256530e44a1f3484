// Package bind describes a Go package of the host, so that scripts can import it by its real path.
//
// The command "arbor bind" writes such a description, a binding, for any package. Those of Go's
// library are under github.com/arborjit/arbor/bindings. An embedder names the ones that it grants in
// arbor.Config.Packages, and needs nothing else from here.
package bind

// Package is the binding of one package. Nothing in it is called unless a script uses the package.
//
// A pattern is matched by [path.Match] against "Func" or "Type.Method".
type Package struct {
	Path, Name string

	// Members returns what the package exports, by name:
	//
	//	a function      the function
	//	a variable      a pointer to it
	//	a type          a nil pointer to it
	//	a constant      its value if it has a type, and else a Source
	//
	// Methods are found by reflection. An entry for "Type.Method" replaces one, with a function that
	// takes the receiver first or with a Source. A nil entry leaves a member out.
	Members func() map[string]any
	// Withheld names the methods, as "Type.Method", whose originals a script must never reach. It cannot
	// hand their types to the host in an interface, where reflection could find them.
	Withheld []string
	// Imports lists the packages that the Sources use.
	Imports []string

	// Adapt returns a call to a function or a method expression that is faster than reflection, or
	// nil. The call is given a pointer to each parameter, and then to each result.
	Adapt func(function any) func(values []any)
	// Proxies returns a value of each type through which a script's value can stand for an
	// interface. Such a type is a struct that embeds Script and has no other field.
	Proxies func() []any

	// Values names the struct types that the package never tells apart by their address. They live in
	// the script's memory, where any other struct with methods on its pointer stays in the host's.
	Values []string
	// Borrows has patterns for the functions that keep no part of an argument once they return,
	// other than in results that are copied. They work on the script's memory in place.
	// A wrong entry lets the host touch memory that has been freed.
	Borrows []string
	// NeverBlocks says that the functions only compute and call back. A script's other goroutines then
	// wait during a call, as they do for one that borrows. That makes the call cheaper.
	NeverBlocks bool
	// Encodes, Decodes and Prints have patterns for the functions that look for methods in the parts
	// of a value given as any: MarshalJSON and MarshalText, UnmarshalJSON and UnmarshalText, or Error
	// and String.
	Encodes, Decodes, Prints []string
}

// Source is a declaration in Go, which is compiled with the script.
type Source string

// Script is a value of a script.
type Script interface {
	// CallScript calls a method, given a pointer to each parameter and then to each result.
	CallScript(method string, values ...any)
}
