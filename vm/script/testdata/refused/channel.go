package main

type worker[T any] struct {
	jobs chan T // ERROR 7: unsupported: chan type
}

func main() {}
