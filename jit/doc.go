// Package jit compiles functions in SSA form to machine code, for programs with a VM of their own.
package jit
