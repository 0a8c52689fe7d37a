package slot

import "testing"

func TestOf(t *testing.T) {
	// The first is the check value of CRC-16/XMODEM. The others are what CLUSTER KEYSLOT says.
	for key, want := range map[string]int{"123456789": 0x31C3, "": 0, "a": 15495, "foo": 12182, "somekey": 11058, "foo{hash_tag}": 2515} {
		if got := Of([]byte(key)); got != want {
			t.Errorf("Of(%q) = %d, want %d", key, got, want)
		}
	}
}

func TestOnlyTheFirstTagCountsAndOnlyIfItIsNotEmpty(t *testing.T) {
	for key, hashed := range map[string]string{"{a}{b}": "a", "x{{a}}": "{a", "x{}{a}": "x{}{a}", "}a{": "}a{"} {
		if got, want := Of([]byte(key)), int(checksum([]byte(hashed))%16384); got != want {
			t.Errorf("Of(%q) = %d, want %d, the slot of %q", key, got, want, hashed)
		}
	}
}
