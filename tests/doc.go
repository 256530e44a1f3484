// Package tests holds the tests that span the project: whole programs on every engine, the growth of
// compile cost, and the direction of imports.
package tests
