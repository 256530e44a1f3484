package main

import _ "internal/maps" // ERROR 10: "internal/maps"

func main() {}
