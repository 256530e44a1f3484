package strconv

// The usual numbers, and the usual ways not to be one, take less time here than a visit to the host.

func ParseBool(str string) (bool, error) {
	switch str {
	case "1", "t", "T", "true", "True", "TRUE":
		return true, nil
	case "0", "f", "F", "false", "False", "FALSE":
		return false, nil
	}
	return false, &NumError{"ParseBool", str, ErrSyntax}
}

// digitsUpTo reads an unsigned number in a base from 2 to 36. Past the limit, it gives that.
func digitsUpTo(s string, base, limit uint64) (n uint64, err error) {
	if s == "" {
		return 0, ErrSyntax
	}
	for i := range len(s) {
		digit := uint64(s[i] - '0')
		if digit > 9 {
			digit = uint64(s[i]|0x20-'a') + 10
		}
		if digit >= base {
			return 0, ErrSyntax
		}
		// Below 2^58, no base can overflow.
		if n >= 1<<58 && n > (1<<64-1-digit)/base {
			return limit, ErrRange
		}
		if n = n*base + digit; n > limit {
			return limit, ErrRange
		}
	}
	return n, nil
}

func isUsual(base, bitSize int) bool { return base >= 2 && base <= 36 && uint(bitSize) <= 64 }

// allOnes returns the largest number of a size, where zero stands for 64.
func allOnes(bitSize int) uint64 { return ^uint64(0) >> (-bitSize & 63) }

func ParseUint(s string, base int, bitSize int) (uint64, error) {
	if !isUsual(base, bitSize) {
		value, problem := parseUint(s, base, bitSize)
		return value, numError("ParseUint", s, problem)
	}
	n, err := digitsUpTo(s, uint64(base), allOnes(bitSize))
	if err != nil {
		return n, &NumError{"ParseUint", s, err}
	}
	return n, nil
}

func signed(caller, s string, base, limit uint64) (int64, error) {
	digits, isNegative, largest := s, false, limit/2
	if s != "" && (s[0] == '-' || s[0] == '+') {
		if digits, isNegative = s[1:], s[0] == '-'; isNegative {
			largest++
		}
	}
	n, err := digitsUpTo(digits, base, limit)
	if n > largest {
		n, err = largest, ErrRange
	}
	if isNegative {
		n = -n
	}
	if err != nil {
		return int64(n), &NumError{caller, s, err}
	}
	return int64(n), nil
}

func ParseInt(s string, base int, bitSize int) (i int64, err error) {
	if !isUsual(base, bitSize) || bitSize == 1 {
		value, problem := parseInt(s, base, bitSize)
		return value, numError("ParseInt", s, problem)
	}
	return signed("ParseInt", s, uint64(base), allOnes(bitSize))
}

func Atoi(s string) (int, error) {
	n, at := 0, 0
	for ; at < len(s) && s[at]-'0' <= 9; at++ {
		n = 10*n + int(s[at]-'0')
	}
	if at == len(s) && at > 0 && at <= 18 {
		return n, nil
	}
	value, err := signed("Atoi", s, 10, 1<<64-1)
	return int(value), err
}

func ParseFloat(s string, bitSize int) (float64, error) {
	start := 0
	if s != "" && s[0] == '-' {
		start = 1
	}
	whole, scale, digits, at := 0, 0.0, 0, start
	for ; at < len(s) && digits <= 15; at++ {
		if s[at] == '.' && scale == 0 {
			scale = 1
		} else if s[at]-'0' <= 9 {
			whole, scale, digits = 10*whole+int(s[at]-'0'), 10*scale, digits+1
		} else {
			break
		}
	}
	switch {
	case at == len(s) && digits > 0 && digits <= 15 && bitSize != 32:
		// Both numbers are exact, so their quotient is rounded correctly.
		return float64(whole) / max(scale, 1) * float64(1-2*start), nil
	case at == start && (at == len(s) || s[at] != '+' && s[at]|0x20 != 'i' && s[at]|0x20 != 'n'):
		return 0, &NumError{"ParseFloat", s, ErrSyntax}
	}
	value, problem := parseFloat(s, bitSize)
	return value, numError("ParseFloat", s, problem)
}

func ParseComplex(s string, bitSize int) (complex128, error) {
	value, problem := parseComplex(s, bitSize)
	return value, numError("ParseComplex", s, problem)
}
