package os

import (
	"errors"
	"slices"
	"strings"
)

// copied is the script's own environment, so a change reaches neither the host nor another instance.
// It is taken at its first use, so that initialising needs nothing of the host.
var copied []string
var isCopied bool

func environment() []string {
	if !isCopied {
		copied = granted()
		isCopied = true
	}
	return copied
}

func Environ() []string {
	listed()
	return append([]string{}, environment()...)
}

func Clearenv() { copied, isCopied = nil, true }

func sets(entry, key string) bool {
	name, _, found := strings.Cut(entry, "=")
	return found && name == key
}

// lastSetting returns the index of the entry that counts for a key, or -1.
func lastSetting(key string) int {
	i := len(environment()) - 1
	for i >= 0 && !sets(copied[i], key) {
		i--
	}
	return i
}

func LookupEnv(key string) (string, bool) {
	if i := lastSetting(key); i >= 0 {
		return copied[i][len(key)+1:], true
	}
	missed(key)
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
		copied[i] = key + "=" + value
	} else {
		copied = append(copied, key+"="+value)
	}
	return nil
}

func Unsetenv(key string) error {
	copied = slices.DeleteFunc(slices.Clone(environment()), func(entry string) bool { return sets(entry, key) })
	return nil
}

func TempDir() string {
	if lastSetting("TMPDIR") >= 0 && Getenv("TMPDIR") != "" {
		return Getenv("TMPDIR")
	}
	return "/tmp"
}

func UserHomeDir() (string, error) {
	if home := Getenv("HOME"); home != "" {
		return home, nil
	}
	return "", errors.New("$HOME is not defined")
}

func userDir(variable, underHome string) (string, error) {
	switch dir := Getenv(variable); {
	case strings.HasPrefix(dir, "/"):
		return dir, nil
	case dir != "":
		return "", errors.New("path in $" + variable + " is relative")
	case Getenv("HOME") == "":
		return "", errors.New("neither $" + variable + " nor $HOME are defined")
	}
	return Getenv("HOME") + underHome, nil
}

func UserCacheDir() (string, error)  { return userDir("XDG_CACHE_HOME", "/.cache") }
func UserConfigDir() (string, error) { return userDir("XDG_CONFIG_HOME", "/.config") }

func ExpandEnv(s string) string { return Expand(s, Getenv) }

func Expand(s string, mapping func(string) string) string {
	var done []byte
	for {
		before, after, found := strings.Cut(s, "$")
		if !found || after == "" {
			return string(done) + s
		}
		name, rest := cutVariable(after)
		if done, s = append(done, before...), rest; name != "" {
			done = append(done, mapping(name)...)
		} else if rest == after {
			done = append(done, '$')
		}
	}
}

// cutVariable takes the name off what follows a dollar sign. Braces that are empty or not closed are dropped.
func cutVariable(s string) (name, rest string) {
	if s[0] == '{' {
		if name, rest, closed := strings.Cut(s[1:], "}"); closed {
			return name, rest
		}
		return "", s[1:]
	}
	if strings.IndexByte("*#$@!?-0123456789", s[0]) >= 0 {
		return s[:1], s[1:]
	}
	n := 0
	for n < len(s) && (s[n] == '_' || s[n]-'0' < 10 || (s[n]|0x20)-'a' < 26) {
		n++
	}
	return s[:n], s[n:]
}
