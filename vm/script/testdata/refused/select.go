package main

func main() {
	if false {
		select {} // ERROR 3: unsupported: select statement
	}
}
