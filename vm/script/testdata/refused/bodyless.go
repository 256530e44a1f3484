package main

func load64(p *byte) uint64 // ERROR 6: unsupported: function without a body

func main() {}
