package config

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/setcache/setcache/cachenode/engine/compress"
)

func parseCount(text string) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 {
		return 0, errors.New("use a whole number, 0 or more")
	}
	return n, nil
}

func parseFraction(text string) (float64, error) {
	f, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return 0, errors.New("use a number such as 0.9")
	}
	return f, nil
}

func parseBool(text string) (bool, error) {
	b, err := strconv.ParseBool(text)
	if err != nil {
		return false, errors.New("use true or false")
	}
	return b, nil
}

var byteUnits = map[string]int64{
	"": 1, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "Ki": 1 << 10, "Mi": 1 << 20, "Gi": 1 << 30, "Ti": 1 << 40,
}

func parseBytes(text string) (int64, error) {
	suffix := strings.TrimLeft(text, "0123456789")
	n, err := strconv.ParseInt(strings.TrimSuffix(text, suffix), 10, 64)
	unit, ok := byteUnits[suffix]
	if err != nil || !ok || n > math.MaxInt64/unit {
		return 0, errors.New("use a whole number of bytes below 2^63, such as 4096, 500M or 64Mi")
	}
	return n * unit, nil
}

// parseDuration is time.ParseDuration with an optional number of days in front.
func parseDuration(text string) (time.Duration, error) {
	const day = 24 * time.Hour
	before, after, found := strings.Cut(text, "d")
	if !found {
		before, after = "0", text
	} else if after == "" {
		after = "0"
	}
	days, daysErr := strconv.ParseUint(before, 10, 16)
	rest, restErr := time.ParseDuration(after)
	total := time.Duration(days)*day + rest //nolint:gosec // days has 16 bits.
	if daysErr != nil || restErr != nil || rest < 0 || total < 0 {
		return 0, errors.New("use a duration such as 500ms, 1h30m or 7d, or 0 for no expiry")
	}
	return total, nil
}

func parseTypeName(text string) (compress.Matcher, error) {
	pattern, err := regexp.Compile(text)
	if err != nil {
		return nil, err
	}
	return compress.TypeName(pattern), nil
}
