package main

func real(x int) int { return x }

func number[T float64 | complex128]() {} // ERROR 25: unsupported: type complex128

func main() { real(1) }
