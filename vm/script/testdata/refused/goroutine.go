package main

func neverCalled() {
	go main() // ERROR 2: go statement is not supported
}

func main() { println("must not run") }
