package main

type wide struct {
	names [10]string
	n     int
}

var (
	words  map[string]*int
	counts map[int]int
	wides  map[[9]int]wide
	sparse map[int]string
	keys   = []string{"a", "bb", "ccc", "dddd", "eeeee", "ffffff"}
)

func Setup() {
	words, counts, wides, sparse = map[string]*int{}, map[int]int{}, map[[9]int]wide{}, make(map[int]string, 100)
}

func Work() {
	for i, key := range keys {
		words[key] = &i
		counts[i%4] += 7
	}
	delete(words, "bb")
	delete(words, "a")
	words["a"] = new(int)
	clear(words)
	words["bb"] = new(1)
	for i := range 2 {
		wides[[9]int{8: i}] = wide{names: [10]string{9: keys[i]}, n: i}
		sparse[i] = keys[i]
	}
	clear(sparse)
	for key := range wides {
		delete(wides, key)
	}
	wides[[9]int{}] = wide{names: [10]string{9: "a"}}
}

// use holds a map to its length and its lookups, also once it has a new key.
func use[K comparable, V any](m map[K]V, fresh K, value V, isRight func(K, V) bool) bool {
	before := len(m)
	m[fresh] = value
	n := 0
	for k, v := range m {
		if _, ok := m[k]; !ok || k != fresh && !isRight(k, v) {
			return false
		}
		n++
	}
	return n == len(m) && n == before+1
}

func Check() string {
	switch {
	case !use(words, "new", nil, func(k string, v *int) bool { return v != nil && *v == len(k)-1 }):
		return "words"
	case !use(counts, 9, 0, func(_, v int) bool { return v == 7 || v == 14 }):
		return "counts"
	case !use(wides, [9]int{1}, wide{}, func(k [9]int, v wide) bool { return v.n == k[8] && v.names[9] == keys[v.n] }):
		return "wides"
	case !use(sparse, 9, "", func(k int, v string) bool { return v == keys[k] }):
		return "sparse"
	}
	return ""
}
