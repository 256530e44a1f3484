package main

import "C" // ERROR 8: cgo

func main() {}
