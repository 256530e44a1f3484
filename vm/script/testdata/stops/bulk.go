package main

// A row has 12 bytes, which do not divide the engines' pieces.
const n = 90_000

var (
	short, long = make([]byte, 1), make([]byte, 1<<16)
	shorts      = new([n][]byte)
	longs       = new([n][]byte)
	rows        = make([][]byte, n)
)

func spread(to [][]byte, row []byte) {
	to[0] = row
	for done := 1; done < len(to); done *= 2 {
		copy(to[done:], to[:done])
	}
}

func init() {
	spread(shorts[:], short)
	spread(longs[:], long)
}

func Setup() { copy(rows, shorts[:]) }

func Work() {
	copy(rows, longs[:])
	*(*[n][]byte)(rows) = *shorts
	_ = append(rows[:0], longs[:]...)
	clear(rows)
}

// Check looks where a piece ends, from either side. The heap's check looks everywhere.
func Check() string {
	for _, at := range []int{1 << 20 / 12, n - 1 - 1<<20/12} {
		if row := rows[at]; len(row) != cap(row) || row != nil && (len(row) == 0 || (len(row) == 1) != (&row[0] == &short[0])) {
			return "a row is torn"
		}
	}
	return ""
}
