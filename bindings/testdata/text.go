package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"
	"text/template"
	"time"
	"unicode/utf16"
)

type day int

func (d day) String() string { return [...]string{"Mon", "Tue"}[d] }

type item struct {
	Name  string
	Price float64
	Day   day
	Next  *item
}

func (i item) Total(n int, tax float64) float64 { return i.Price*float64(n) + tax }
func (i *item) Last() *item {
	if i.Next != nil {
		return i.Next.Last()
	}
	return i
}

type owner struct{ First, Last string }

func (o owner) String() string { return o.First + " " + o.Last }

type shop struct {
	owner
	Boss *owner
	Best *item
}

type page struct {
	Title string
	Items []item
	Stock map[string]int
	When  time.Time
}

func main() {
	reader := csv.NewReader(strings.NewReader("a;b\n# no\n1;\"x;y\"\n2\n"))
	reader.Comma, reader.Comment = ';', '#'
	for {
		record, err := reader.Read()
		if err == io.EOF {
			break
		}
		var problem *csv.ParseError
		fmt.Println(record, err, reader.FieldsPerRecord, errors.Is(err, csv.ErrFieldCount), errors.As(err, &problem) && problem.Line == 4)
	}
	writer := csv.NewWriter(os.Stdout)
	writer.Comma = '|'
	writer.WriteAll([][]string{{"a", "b|c"}, {"\"", ""}})

	var table tabwriter.Writer
	table.Init(os.Stdout, 0, 8, 2, '.', tabwriter.AlignRight|tabwriter.Debug)
	fmt.Fprintln(&table, "a\tbbb\tc\t")
	fmt.Fprintf(&table, "%d\t%d\t%d\t\n", 12345, 1, 22)
	table.Flush()

	funcs := template.FuncMap{"upper": strings.ToUpper, "cost": func(i item, n int) (float64, error) {
		if n < 0 {
			return 0, errors.New("negative")
		}
		return i.Price * float64(n), nil
	}}
	t := template.Must(template.New("page").Funcs(funcs).Parse(`{{.Title | upper}} {{.When.Year}}
{{range $i, $e := .Items}}{{$i}}: {{.Name}} {{printf "%.2f" (cost . 2)}} {{.Day}}{{with .Next}} then {{.Name}}{{end}}
{{end}}{{range $k, $v := .Stock}}{{$k}}={{$v}} {{end}}{{len .Items}}
`))
	tea := item{"tea", 1.5, 1, nil}
	fmt.Println(t.Execute(os.Stdout, &page{"menu", []item{{"bun", 2, 0, &tea}, tea}, map[string]int{"b": 2, "a": 1}, time.Unix(0, 0).UTC()}))
	fmt.Println(template.Must(t.New("bad").Parse(`{{cost . -1}}`)).Execute(io.Discard, tea), t.Lookup("bad").Name(), t.Lookup("none") == nil)
	methods := template.Must(template.New("m").Parse(`{{range .items}}{{.Total 2 0.5}} {{1.5 | .Last.Total 1}} {{if eq .Day 1}}late{{end}}{{if .Day}}!{{end}}
{{end}}{{with $s := .shop}}{{.}}; {{.Boss}}; {{.Boss.Last}} {{.First}} {{$s.Best.Last.Name}} {{printf "%d %q" .Best.Day .Best.Day}}{{.Best.Weight}}{{end}}`))
	fmt.Println(methods.Execute(os.Stdout, map[string]any{"items": []item{{"bun", 2, 0, &tea}, tea}, "shop": shop{owner{"a", "b"}, &owner{"c", "d"}, &tea}}))
	_, err := template.New("x").Parse("{{")
	fmt.Println(err)

	units := utf16.Encode([]rune("a😀"))
	fmt.Println(units, string(utf16.Decode(units)), utf16.IsSurrogate(rune(units[1])))
}
