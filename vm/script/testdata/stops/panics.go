package main

var (
	trail []int
	zero  int
)

func divide(by int) (result int) {
	defer func() {
		if recover() != nil {
			result = -1
		}
	}()
	defer func() { trail = append(trail, by) }()
	return 10 / by
}

func twice() (caught any) {
	defer func() { caught = recover() }()
	defer func() { panic([]int{divide(zero)}) }()
	for i := range func(yield func(int) bool) { yield(3) } {
		defer divide(i)
	}
	panic("first")
}

func Setup() {}

func Work() {
	for range 2 {
		divide(zero)
		twice()
	}
}

func fresh() (caught any) {
	defer func() { caught = recover() }()
	panic("fresh")
}

func Check() string {
	trail = nil
	if recover() != nil || fresh() != "fresh" || divide(zero) != -1 || divide(5) != 2 || twice().([]int)[0] != -1 || len(trail) != 4 {
		return "the stopped call has left a panic or a deferred call"
	}
	return ""
}
