// Package bindings holds the bindings of Go's library, each in the folder of its import path.
//
// A program that names one in arbor.Config.Packages links that one, and its scripts can import it.
// [All] links them all.
package bindings

//go:generate go run ./internal/generate
