package exprjit_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/expr-lang/expr"

	"example.com/exprjit"
)

func Example() {
	type Order struct {
		Country  string
		Price    float64
		Quantity int32
	}
	engine, err := exprjit.NewEngine[Order]()
	if err != nil {
		log.Fatal(err)
	}
	defer engine.Close()
	large, err := exprjit.Compile[bool](engine, `Price * Quantity > 100 && Country != "FR"`)
	if err != nil {
		log.Fatal(err)
	}
	orders, results := []Order{{"DE", 9.5, 20}, {"FR", 9.5, 20}, {"DE", 9.5, 2}}, make([]bool, 3)
	fmt.Println(large.Run(context.Background(), orders, results), results, large.LeftToExpr)
	// Output: <nil> [true false false] [Country != "FR"]
}

type (
	level int
	size  struct {
		Width  int
		Weight float64
	}
	renamed struct {
		A int `expr:"B"`
		B int `expr:"A"`
	}
	row struct {
		I, J    int
		X, Y    float64
		P, Q    bool
		Tiny    int8
		Count   uint32
		Long    int64
		Huge    uint64
		Ratio   float32
		Level   level
		Name    string
		Size    size
		Link    *size
		Renamed renamed
		List    []int
	}
)

func (r *row) Twice(n int) int { return 2*n + r.J }

type author struct{ *rand.Rand }

func pick[T any](a author, choices ...T) T { return choices[a.IntN(len(choices))] }

func (a author) integer() int {
	return pick(a, 0, 1, -1, a.IntN(10), a.IntN(10), a.Int(), math.MinInt, math.MaxInt)
}

func (a author) float() float64 {
	return pick(a, 0, math.Copysign(0, -1), 1, a.NormFloat64(), 100*a.NormFloat64(), 1e300, math.Inf(-1), math.NaN())
}

func (a author) row() row {
	return row{
		a.integer(), a.integer(), a.float(), a.float(), a.IntN(2) == 0, a.IntN(2) == 0,
		int8(a.integer()), uint32(a.integer()), int64(a.integer()), uint64(a.integer()), float32(a.float()), level(a.IntN(3)),
		pick(a, "", "ab", "b"), size{a.integer(), a.float()}, pick(a, nil, &size{1, 2}, &size{3, 4}, &size{5, 6}),
		renamed{a.integer(), a.integer()}, make([]int, a.IntN(4)),
	}
}

// forms has, for each type, leaves and then operations. In those, $i, $f, $n and $b stand for an
// integer, a float, any number and a bool.
var forms = map[byte][2][]string{
	'i': {
		{"I", "J", "Size.Width", "0", "1", "7", "-3", "9223372036854775807", "Renamed.A", "Link.Width", "len(Name)"},
		{"($i + $i)", "($i - $w)", "($w * $w)", "($i % $w)", "($i % 7)", "(-$i)", "abs($i)", "($b ? $i : $i)", "Twice($i)", "List[$i % 2]", "max($i, $i)"},
	},
	'w': {{"Tiny", "Count", "Long", "Huge", "I"}, {"$i", "(-Tiny)"}},
	'f': {
		{"X", "Y", "Size.Weight", "0.5", "0.0", "1e308"},
		{"($f + $n)", "($n - $f)", "($n * Ratio)", "($n / $n)", "(-$f)", "abs($f)", "floor($n)", "ceil($f)", "float($n)", "($b ? $f : $f)", "($n ** 2)"},
	},
	'n': {{"I", "X", "Ratio", "Tiny", "Count", "Huge", "2"}, {"$i", "$f", "$w", "($b ? $i : $f)", "($b ? $i : nil)"}},
	'b': {
		{"P", "Q", "true", `(Name == "b")`, "(Level == 1)"},
		{
			"($b && $b)", "($b || $b)", "($b and not $b)", "(!$b)", "($n < $n)", "($n <= $n)", "($n > $n)", "($n >= $n)", "($n == $n)", "($n != $n)",
			"($b == $b)", "($i in [0, 1, 7])", "($n in 1..5)", "($i not in [1, 2])", "($b ? $b : $b)", "(let v = $i; v > I)",
		},
	},
}

func (a author) expression(typ byte, depth int) string {
	if depth == 0 || a.IntN(6) == 0 {
		return pick(a, forms[typ][0]...)
	}
	pieces := strings.Split(pick(a, forms[typ][1]...), "$")
	for i, piece := range pieces[1:] {
		pieces[i+1] = a.expression(piece[0], depth-1) + piece[1:]
	}
	return strings.Join(pieces, "")
}

// tally counts expressions by how much of them is compiled, and the rows that fail.
type tally struct{ whole, partly, none, failures int }

func check[R exprjit.Result](t *testing.T, engine *exprjit.Engine[row], source string, rows []row, counts *tally) {
	oracle, refusal := expr.Compile(source, expr.Env(&row{}))
	program, err := exprjit.Compile[R](engine, source)
	if fmt.Sprint(err) != fmt.Sprint(refusal) {
		t.Fatalf("%s: compiling gives %v, and in expr %v", source, err, refusal)
	} else if err != nil {
		return
	}
	switch {
	case program.LeftToExpr == nil:
		counts.whole++
	case program.LeftToExpr[0] == source:
		counts.none++
	default:
		counts.partly++
	}
	// Each run goes on from the row after the one that has ended the last.
	for len(rows) > 0 {
		results := make([]R, len(rows))
		err, i := program.Run(t.Context(), rows, results), 0
		for ; i < len(rows); i++ {
			want, failure := expr.Run(oracle, &rows[i])
			if _, ok := want.(R); failure == nil && !ok {
				failure = fmt.Errorf("the result is %T, not %T", want, results[i])
			}
			if failure != nil {
				if counts.failures++; fmt.Sprint(err) != fmt.Sprintf("row %d: %v", i, failure) {
					t.Fatalf("%s on %+v: the error is %v, and in expr %v", source, rows[i], err, failure)
				}
				break
			}
			// As text, NaN is itself and -0 is not 0.
			if fmt.Sprint(results[i]) != fmt.Sprint(want) {
				t.Fatalf("%s on %+v: the result is %v, and in expr %v", source, rows[i], results[i], want)
			}
		}
		if i == len(rows) && err != nil {
			t.Fatalf("%s: %v, and no error in expr", source, err)
		}
		rows = rows[min(i+1, len(rows)):]
	}
	if err := program.Free(); err != nil {
		t.Fatal(err)
	}
}

func TestGeneratedExpressionsGiveWhatExprGives(t *testing.T) {
	engine, err := exprjit.NewEngine[row]()
	if err != nil {
		t.Fatal(err)
	}
	defer engine.Close()
	var counts tally
	for seed := range uint64(2000) {
		a, rows := author{rand.New(rand.NewPCG(seed, 0))}, make([]row, 24)
		for i := range rows {
			rows[i] = a.row()
		}
		check[bool](t, engine, a.expression('b', 1+a.IntN(4)), rows, &counts)
		check[int](t, engine, a.expression('i', 1+a.IntN(4)), rows, &counts)
		check[float64](t, engine, a.expression('f', 1+a.IntN(4)), rows, &counts)
	}
	if t.Logf("%+v", counts); min(counts.whole, counts.partly, counts.none, counts.failures) < 500 {
		t.Fatal("the expressions do not cover every case")
	}
}
