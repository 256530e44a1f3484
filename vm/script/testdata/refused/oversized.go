package main

var grid [1 << 20][1 << 20]byte // ERROR 5: is larger than 1073741824 bytes

func main() {}
