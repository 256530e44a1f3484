module github.com/arborjit/arbor/tests/bench

go 1.26.0

require (
	github.com/d5/tengo/v2 v2.17.0
	github.com/tetratelabs/wazero v1.12.0
	github.com/yuin/gopher-lua v1.1.2
	golang.org/x/sys v0.44.0 // indirect
)
