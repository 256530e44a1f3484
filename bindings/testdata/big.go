package main

import (
	"encoding/json"
	"fmt"
	"math/big"
	"math/rand"
	"sort"
)

type account struct {
	Name    string
	Balance big.Int
	Share   *big.Rat
}

func factorial(n int64) (f big.Int) {
	f.SetInt64(1)
	for i := range n {
		f.Mul(&f, big.NewInt(i+1))
	}
	return f
}

func try(do func()) {
	defer func() {
		r := recover()
		_, isNaN := r.(big.ErrNaN)
		fmt.Println("recovered:", r, isNaN)
	}()
	do()
}

func main() {
	var x big.Int
	fmt.Println(x.Sign(), x.String(), &x, x.SetInt64(-7) == &x, x)
	fib := make([]big.Int, 2, 2)
	fib[1].SetInt64(1)
	for i := 2; i <= 100; i++ {
		fib = append(fib, big.Int{})
		fib[i].Add(&fib[i-1], &fib[i-2])
	}
	f := factorial(30)
	fmt.Printf("%v %x %40d|%-8s|%+v %T %T\n", &fib[100], &fib[90], &f, &fib[10], &fib[3], f, &f)

	a, ok := new(big.Int).SetString("123456789012345678901234567890", 10)
	bad, isBad := new(big.Int).SetString("12x", 10)
	fmt.Println(a, ok, bad, isBad, a.BitLen(), len(a.Bits()) > 0, a.Bytes(), a.ProbablyPrime(1))
	q, r := new(big.Int).DivMod(a, big.NewInt(97), new(big.Int))
	fmt.Println(q, r, new(big.Int).Exp(big.NewInt(3), big.NewInt(200), nil), a.Mul(a, a).Sqrt(a).Text(62))
	fmt.Println(new(big.Int).Rand(rand.New(rand.NewSource(1)), a), string(a.Append([]byte("a="), 16)))

	edges := []*big.Int{new(big.Int).Neg(a), big.NewInt(-1 << 63), big.NewInt(-2), big.NewInt(-1), big.NewInt(0), new(big.Int).Sub(q, q), big.NewInt(1<<63 - 1), q, a, new(big.Int).Add(a, r)}
	for _, x := range edges {
		fmt.Print(x, " ", x.Sign(), ":")
		for _, y := range edges {
			fmt.Print(" ", x.Cmp(y))
		}
		fmt.Println()
	}

	third := big.NewRat(2, 6)
	third.Num().Add(third.Num(), big.NewInt(1))
	fmt.Println(third, third.Denom(), third.FloatString(5), new(big.Rat).Add(third, big.NewRat(1, 3)).IsInt())

	fmt.Println(third.SetFrac(third.Denom(), third.Num()), third.Inv(third))

	two := new(big.Float).SetPrec(200).SetInt64(2)
	root := new(big.Float).SetPrec(200).Sqrt(two)
	near, accuracy := root.Float64()
	fmt.Printf("%.50f %v %v %v %v\n", root, near, accuracy, root.Mode(), big.MaxExp)

	list := []*big.Int{&fib[50], &fib[5], a}
	sort.Slice(list, func(i, j int) bool { return list[i].Cmp(list[j]) < 0 })
	fmt.Println(list, map[string]*big.Int{"a": q})
	var scanned big.Int
	fmt.Sscan("98765432109876543210", &scanned)
	fmt.Println(&scanned)

	data, err := json.Marshal(&account{"ann", f, third})
	var back account
	fmt.Println(string(data), err, json.Unmarshal(data, &back), &back.Balance, back.Share)

	try(func() { new(big.Int).Div(a, new(big.Int)) })
	try(func() { new(big.Float).Quo(new(big.Float), new(big.Float)) })
}
