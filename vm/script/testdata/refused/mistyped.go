package main

func main() {
	var n int = "one" // ERROR 14: cannot use "one"
	println(n)
}

var later bool = 1
