//go:build !linux

package main

func useHugePage() (touch func()) { return func() {} }
