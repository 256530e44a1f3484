package main

func nest[T any]() { // ERROR 11: instantiation cycle
	nest[[]T]()
}

func main() {}
