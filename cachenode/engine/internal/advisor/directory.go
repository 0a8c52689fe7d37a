package advisor

// maxShadows is the built-in policies and two sizes.
const maxShadows = 8

// A key is a sampled key, and where each shadow holds it. One lookup thus
// serves all shadows.
type key struct {
	hash   uint64
	ids    [maxShadows]uint16 // by column; zero where the shadow lacks the key
	users  uint8              // shadows that hold it, and calls that have it open
	missed bool               // the real cache missed it, and it was not written since
}

// directory finds the keys that are in use. The zero value is empty.
type directory struct {
	byHash map[uint64]*key
	spare  []*key
}

func (d *directory) has(hash uint64) bool { return d.byHash[hash] != nil }

// open returns a key, which exists until it is closed as often as opened.
func (d *directory) open(hash uint64) *key {
	k := d.byHash[hash]
	if k == nil {
		k = d.create(hash)
	}
	k.users++
	return k
}

func (d *directory) close(k *key) {
	if k.users--; k.users == 0 {
		delete(d.byHash, k.hash)
		d.spare = append(d.spare, k)
	}
}

func (d *directory) create(hash uint64) (k *key) {
	if last := len(d.spare) - 1; last >= 0 {
		k, d.spare = d.spare[last], d.spare[:last]
	} else {
		k = new(key)
	}
	if d.byHash == nil {
		d.byHash = map[uint64]*key{}
	}
	*k = key{hash: hash}
	d.byHash[hash] = k
	return k
}
