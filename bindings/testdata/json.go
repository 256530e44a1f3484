package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"
)

type level int

func (l level) MarshalText() ([]byte, error) { return []byte(strings.Repeat("*", int(l))), nil }

func (l *level) UnmarshalText(text []byte) error {
	if *l = level(len(text)); *l > 5 {
		return errTooHigh
	}
	return nil
}

var errTooHigh = errors.New("too high")

type celsius float64

type base struct {
	ID      int64 `json:"id,string"`
	private string
}

type Person struct {
	base
	Name    string          `json:"name"`
	Age     int             `json:"age,omitempty"`
	Level   level           `json:"level,omitempty"`
	Heat    celsius         `json:"heat,omitzero"`
	Born    time.Time       `json:"born,omitzero"`
	Tags    []string        `json:"tags"`
	Scores  map[level]bool  `json:",omitempty"`
	Extra   any             `json:"extra,omitempty"`
	Raw     json.RawMessage `json:"raw,omitempty"`
	Skipped func()          `json:"-"`
	Data    []byte
	note    string
}

type tree struct {
	Value       int
	Left, Right *tree            `json:",omitempty"`
	Kids        []tree           `json:",omitempty"`
	Named       map[string]*tree `json:",omitempty"`
}

type point struct{ X, Y int }

func (p *point) MarshalJSON() ([]byte, error) { return json.Marshal([2]int{p.X, p.Y}) }

func (p *point) UnmarshalJSON(data []byte) error {
	var pair [2]int
	err := json.Unmarshal(data, &pair)
	p.X, p.Y = pair[0], pair[1]
	return err
}

type event struct {
	Name string
	Day  int
}

func (e *event) UnmarshalJSON(data []byte) error {
	type plain event
	with := struct {
		*plain
		Week int
	}{plain: (*plain)(e)}
	err := json.Unmarshal(data, &with)
	e.Day += 7 * with.Week
	return err
}

func show(v any) {
	data, err := json.Marshal(v)
	fmt.Println(string(data), err)
}

func main() {
	ann := Person{
		base: base{7, "p"}, Name: "Ann <3", Level: 3, Heat: 36.6, Born: time.Date(2001, 2, 3, 4, 5, 6, 0, time.FixedZone("", 3600)),
		Scores: map[level]bool{1: true, 2: false}, Extra: []any{1, "a", nil, point{1, 2}, &point{3, 4}}, Raw: []byte(`{"a":1}`), Data: []byte("hi"),
	}
	show(ann)
	show([]Person{{}})
	data, _ := json.Marshal(ann)
	kept := Person{note: "kept", Age: 30, Tags: []string{"old"}, Scores: map[level]bool{4: true}}
	fmt.Println(json.Unmarshal(data, &kept))
	fmt.Printf("%+v\n", kept)

	var root tree
	fmt.Println(json.Unmarshal([]byte(`{"value":1,"left":{"value":2,"kids":[{"value":3},{"named":{"x":{"value":4}}}]}}`), &root))
	fmt.Println(root.Left.Kids[1].Named["x"].Value)
	indented, _ := json.MarshalIndent(root, ">", " ")
	fmt.Println(string(indented))

	var points map[string][]point
	fmt.Println(json.Unmarshal([]byte(`{"a":[[1,2],[3,4]]}`), &points), points)
	show(points)
	var events []*event
	fmt.Println(json.Unmarshal([]byte(`[{"Name":"a","Day":1,"Week":2},null]`), &events), *events[0], events[1] == nil)

	var anything any
	fmt.Println(json.Unmarshal([]byte(`{"n":1.5,"l":[true,null,{"s":"x"}]}`), &anything), anything)
	fmt.Printf("%T %v\n", anything, anything.(map[string]any)["l"].([]any)[2].(map[string]any)["s"].(string))

	for _, text := range []string{`{"age":"x"}`, `{"heat":true}`, `{"id":"1.5"}`, `[1]`, `{"age":`, `{"level":"*******"}`} {
		var p Person
		err := json.Unmarshal([]byte(text), &p)
		var syntax *json.SyntaxError
		var mismatch *json.UnmarshalTypeError
		if fmt.Println(err, errors.Is(err, errTooHigh)); errors.As(err, &syntax) {
			fmt.Println("at", syntax.Offset)
		} else if errors.As(err, &mismatch) {
			fmt.Println(mismatch.Field, mismatch.Value, mismatch.Type)
		}
	}
	fmt.Println(json.Unmarshal(data, kept), json.Valid(data))
	show(make(chan int))
	show(map[string]any{"f": func() {}})

	decoder := json.NewDecoder(strings.NewReader(`{"a":12345678901234567890} [1,"b"]`))
	decoder.UseNumber()
	var numbers map[string]any
	fmt.Println(decoder.Decode(&numbers), numbers["a"].(json.Number).String())
	for {
		token, err := decoder.Token()
		if err == io.EOF {
			break
		}
		fmt.Printf("%T %v; ", token, token)
	}
	strict := json.NewDecoder(strings.NewReader(`{"Value":1,"Left":{"Other":2}}`))
	strict.DisallowUnknownFields()
	fmt.Println(strict.Decode(new(tree)))

	var out bytes.Buffer
	json.Indent(&out, []byte(`{"a":[]}`), "", "\t")
	encoder := json.NewEncoder(io.MultiWriter(&out, os.Stdout))
	encoder.SetEscapeHTML(false)
	encoder.Encode(struct{ A, b string }{"<", "b"})
	fmt.Print(out.String())
}
