// Package pricing is an ordinary package, which knows nothing of scripts.
package pricing

import (
	"errors"
	"fmt"
)

// Cents is an amount of money.
type Cents int64

func (c Cents) String() string { return fmt.Sprintf("%d.%02d", c/100, c%100) }

// Shipping is added to every cart.
const Shipping Cents = 495

// TaxRate is the part of a price that is tax.
const TaxRate = 0.2

// ErrUnknown refuses an item that is not for sale.
var ErrUnknown = errors.New("no such item")

var prices = map[string]Cents{"tea": 350, "pot": 2400}

// Discount is a rule that lowers a total.
type Discount interface {
	Off(cart *Cart) Cents
}

// Cart is what a customer is about to buy.
type Cart struct {
	Customer string
	counts   map[string]int
}

// Add puts some of an item in the cart.
func (c *Cart) Add(item string, count int) error {
	if prices[item] == 0 {
		return fmt.Errorf("%s: %w", item, ErrUnknown)
	}
	if c.counts == nil {
		c.counts = map[string]int{}
	}
	c.counts[item] += count
	return nil
}

// Count returns how many of an item the cart holds.
func (c *Cart) Count(item string) int { return c.counts[item] }

// Total returns the price of it all.
func (c *Cart) Total(discounts ...Discount) Cents {
	total := Shipping
	for item, count := range c.counts {
		total += prices[item] * Cents(count)
	}
	for _, d := range discounts {
		total -= d.Off(c)
	}
	return total
}
