package wire

import "math"

// ParseInt reads a 64-bit integer as strictly as Redis does: no plus sign, no leading zero, no space.
func ParseInt(text []byte) (n int64, ok bool) {
	if len(text) == 1 && text[0] == '0' {
		return 0, true
	}
	negative := len(text) > 0 && text[0] == '-'
	if negative {
		text = text[1:]
	}
	const maxDigits = 19
	if len(text) == 0 || len(text) > maxDigits || text[0] == '0' {
		return 0, false
	}
	var magnitude uint64
	for _, digit := range text {
		if digit-'0' > 9 {
			return 0, false
		}
		magnitude = 10*magnitude + uint64(digit-'0')
	}
	if negative {
		return -int64(magnitude), magnitude <= -math.MinInt64
	}
	return int64(magnitude), magnitude <= math.MaxInt64
}
