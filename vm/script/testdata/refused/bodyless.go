package main

func load64(p *byte) uint64 // ERROR 6: missing function body

func main() {}
