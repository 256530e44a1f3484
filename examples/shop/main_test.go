package main

func Example() {
	main()
	// Output:
	// 35.95, of which tax 7.19 <nil> 1
	// no gift for ann@example.com: cake: no such item true
}
