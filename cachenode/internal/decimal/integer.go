// Package decimal reads and adds numbers in text exactly as Redis does.
package decimal

import "math"

// ParseInt reads a 64-bit integer in its shortest form: no plus sign, no space, no
// leading zero and no "-0".
func ParseInt(text []byte) (n int64, ok bool) {
	const maxDigits = 19
	digits, limit := text, uint64(math.MaxInt64)
	negative := len(text) > 0 && text[0] == '-'
	if negative {
		digits, limit = text[1:], limit+1
	}
	if len(digits) == 0 || len(digits) > maxDigits || digits[0] == '0' && len(text) > 1 {
		return 0, false
	}
	var magnitude uint64
	for _, c := range digits {
		if c < '0' || c > '9' {
			return 0, false
		}
		magnitude = magnitude*10 + uint64(c-'0')
	}
	if magnitude > limit {
		return 0, false
	}
	if negative {
		return -int64(magnitude), true
	}
	return int64(magnitude), true
}

// AddInts returns a + b, and whether that fits.
func AddInts(a, b int64) (sum int64, ok bool) {
	sum = a + b
	return sum, (sum > a) == (b > 0)
}
