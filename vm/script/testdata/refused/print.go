package main

func main() {
	println(struct{}{}) // ERROR 9: illegal types for operand
}
