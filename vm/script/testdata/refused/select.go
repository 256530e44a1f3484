package main

func main() {
	if false {
		select {} // ERROR 3: select statement is not supported
	}
}
