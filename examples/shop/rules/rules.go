// Package rules is the script. It is also a package of this module, so Go's tools work on it.
package rules

import (
	"errors"
	"fmt"
	"regexp"

	"github.com/arborjit/arbor/examples/shop/pricing"
)

var staff = regexp.MustCompile(`@example\.com$`)

type thirdTeaFree struct{}

func (thirdTeaFree) Off(cart *pricing.Cart) pricing.Cents {
	return pricing.Cents(cart.Count("tea")/3) * 350
}

// Quote adds a gift for the staff, if there is one, and says what the cart costs.
func Quote(cart *pricing.Cart, gift string) (string, error) {
	if staff.MatchString(cart.Customer) {
		if err := cart.Add(gift, 1); errors.Is(err, pricing.ErrUnknown) {
			return "", fmt.Errorf("no gift for %s: %w", cart.Customer, err)
		}
	}
	total := cart.Total(thirdTeaFree{})
	return fmt.Sprint(total, ", of which tax ", pricing.Cents(float64(total)*pricing.TaxRate)), nil
}
