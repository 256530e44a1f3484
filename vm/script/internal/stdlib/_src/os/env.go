package os

import (
	"errors"
	"slices"
	"strings"
)

// environment is the script's own copy, so a change reaches neither the host nor another instance.
var environment = granted()

func Environ() []string { return append([]string{}, environment...) }
func Clearenv()         { environment = nil }

func sets(entry, key string) bool {
	name, _, found := strings.Cut(entry, "=")
	return found && name == key
}

// lastSetting returns the index of the entry that counts for a key, or -1.
func lastSetting(key string) int {
	i := len(environment) - 1
	for i >= 0 && !sets(environment[i], key) {
		i--
	}
	return i
}

func LookupEnv(key string) (string, bool) {
	if i := lastSetting(key); i >= 0 {
		return environment[i][len(key)+1:], true
	}
	return "", false
}

func Getenv(key string) string {
	value, _ := LookupEnv(key)
	return value
}

func Setenv(key, value string) error {
	if key == "" || strings.Contains(key, "=") || strings.Contains(key+value, "\x00") {
		return errors.New("setenv: invalid argument")
	}
	if i := lastSetting(key); i >= 0 {
		environment[i] = key + "=" + value
	} else {
		environment = append(environment, key+"="+value)
	}
	return nil
}

func Unsetenv(key string) error {
	environment = slices.DeleteFunc(Environ(), func(entry string) bool { return sets(entry, key) })
	return nil
}
