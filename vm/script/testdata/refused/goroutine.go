package main

func neverCalled() {
	go main() // ERROR 2: unsupported: go statement
}

func main() { println("must not run") }
