// Package jit compiles functions to machine code, for programs with a VM of their own.
//
// Declare the functions in a [Module], write each with a [Builder], compile it, and call it through
// an [Instance]. A function that is not compiled runs its Go [HostFunc], so a VM can start in its
// own interpreter and compile what gets hot. While code runs, functions can be added with
// [Module.Declare], replaced with [Module.Redefine] and freed. docs/jit.md is the tutorial.
//
// Nothing that a Builder accepts can hurt the host: accesses and indirect calls are checked,
// the stack is bounded, and a call stops when its context ends. Failures at run time are
// [*trap.Error] values.
//
// Arguments and results cross as bits in a uint64: an I32 or F32 in the low half, and floats as
// math.Float64bits and math.Float32bits give them.
package jit
