// Package slot maps keys to Redis Cluster's slots.
package slot

import (
	"bytes"

	"github.com/setcache/setcache/api/admin"
)

// Of returns the slot of key. If the key has a hash tag, a non-empty part between its
// first "{" and the next "}", only the tag counts.
func Of(key []byte) int {
	if open := bytes.IndexByte(key, '{'); open >= 0 {
		if n := bytes.IndexByte(key[open+1:], '}'); n > 0 {
			key = key[open+1 : open+1+n]
		}
	}
	return int(checksum(key) % admin.SlotCount)
}

// checksum is CRC-16/XMODEM, four bytes to a step: it runs for every request.
func checksum(data []byte) (crc uint16) {
	for ; len(data) >= 4; data = data[4:] {
		crc = tables[3][byte(crc>>8)^data[0]] ^ tables[2][byte(crc)^data[1]] ^ tables[1][data[2]] ^ tables[0][data[3]]
	}
	for _, b := range data {
		crc = crc<<8 ^ tables[0][byte(crc>>8)^b]
	}
	return crc
}

// tables[n][b] is the checksum of the byte b followed by n zero bytes.
var tables = func() (tables [4][256]uint16) {
	const polynomial = 0x1021
	for b := range 256 {
		crc := uint16(b) << 8
		for n := range tables {
			for range 8 {
				crc = crc<<1 ^ crc>>15*polynomial
			}
			tables[n][b] = crc
		}
	}
	return tables
}()
