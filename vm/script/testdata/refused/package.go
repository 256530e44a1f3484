package main

import "net/http" // ERROR 8: "net/http"

func main() { go http.Get("") }
