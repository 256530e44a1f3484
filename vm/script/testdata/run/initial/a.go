// The order of initialisation, across two files.
package main

import "fmt"

var (
	total        = note("total", first+second)
	first        = note("first", viaFunction())
	left, right  = both()
	_            = note("blank", 0)
	value, found = lookup["k"]
)

func init() { fmt.Println("init a", total) }

func init() { settings.limits[1]++ }

func main() {
	fmt.Println(left, right, value, found, settings.name, settings.limits, *settings.next, settings.any, apply(2))
}
