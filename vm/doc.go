// Package vm is the home of Arbor's virtual machine. Programs use it through package arbor.
//
// The front ends in script, wasm and ssafile emit one typed register bytecode (internal/bytecode).
// An engine (vm/internal/engine) runs it in the interpreter (internal/interp), counts calls and back
// edges, and hands what is hot to the compiler as SSA (vm/internal/lower).
package vm
