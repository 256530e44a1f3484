package main

const unused = 1 + 2i // ERROR 20: imaginary literal is not supported

func main() {}
