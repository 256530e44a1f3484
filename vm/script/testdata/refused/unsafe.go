package main

import "unsafe" // ERROR 8: "unsafe"

func main() { _ = unsafe.Pointer(nil) }
