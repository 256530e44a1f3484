// JSON to and from the script's own types, and into any.
package main

import (
	"encoding/json"
	"fmt"
)

type Line struct {
	Item     string  `json:"item"`
	Quantity int     `json:"quantity"`
	Price    float64 `json:"price"`
}

type Customer struct {
	Name  string `json:"name"`
	Email string `json:"email,omitempty"`
}

type Order struct {
	ID       int               `json:"id"`
	Paid     bool              `json:"paid"`
	Customer *Customer         `json:"customer"`
	Lines    []Line            `json:"lines"`
	Tags     []string          `json:"tags"`
	Notes    map[string]string `json:"notes,omitempty"`
}

func main() {
	orders := make([]Order, 500)
	for i := range orders {
		o := &orders[i]
		*o = Order{ID: i, Paid: i%3 == 0, Customer: &Customer{fmt.Sprint("Customer ", i), fmt.Sprint(i, "@example.com")}, Tags: []string{"web", "new"}}
		for j := range 1 + i%5 {
			o.Lines = append(o.Lines, Line{fmt.Sprint("item-", i*j), j + 1, float64(i*j) / 8})
		}
		if i%4 == 0 {
			o.Notes = map[string]string{"door": "back", "after": "noon"}
		}
	}
	size, total, fields := 0, 0.0, 0
	for round := range 300 {
		data, err := json.Marshal(orders)
		if orders = nil; err == nil {
			err = json.Unmarshal(data, &orders)
		}
		var loose []map[string]any
		if round%10 == 0 && err == nil {
			err = json.Unmarshal(data, &loose)
			fields += len(loose[round])
		}
		if err != nil {
			panic(err)
		}
		size += len(data)
		for _, line := range orders[round].Lines {
			total += line.Price * float64(line.Quantity)
		}
	}
	fmt.Println(size, total, fields)
}
