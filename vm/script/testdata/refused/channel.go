package main

type worker[T any] struct {
	jobs chan T // ERROR 7: chan type is not supported
}

func main() {}
