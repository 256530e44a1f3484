package main

func real(x int) int { return x }

func number[T float64 | complex128]() {} // ERROR 25: type complex128 is not supported

func main() { real(1) }
