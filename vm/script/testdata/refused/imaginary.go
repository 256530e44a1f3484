package main

const unused = 1 + 2i // ERROR 20: unsupported: imaginary literal

func main() {}
