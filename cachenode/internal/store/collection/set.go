package collection

import "iter"

// A Set holds members, each at most once. Reaching one, also at random, takes constant time.
type Set struct{ *Value }

// Set returns v as a set, which must be its kind.
func (v *Value) Set() Set { return Set{v.must(KindSet)} }

// Has reports whether a member is in the set.
func (s Set) Has(member []byte) bool {
	_, found := s.get(member)
	return found
}

// Add adds all of the members or none, and returns how many are new.
func (s Set) Add(members ...[]byte) (added int, err error) {
	if err := s.checkRoom(len(members), func(i int) item { return item{member: members[i]} }); err != nil {
		return 0, err
	}
	for _, member := range members {
		s.record(editPut, 0, 0, item{member: member})
		added += s.put(item{member: member})
	}
	return added, nil
}

// Remove removes a member, and reports whether it was there. The member may be borrowed from s.
func (s Set) Remove(member []byte) bool { return s.remove(member) }

// All yields each member.
func (s Set) All() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) { s.each(func(it item) bool { return yield(it.member) }) }
}

// Random returns any member, each with the same chance. The set must not be empty.
func (s Set) Random() []byte {
	_, it := s.random()
	return it.member
}

// Sample yields min(n, Len) different members, chosen at random.
func (s Set) Sample(n int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) { s.sample(n, func(it item) bool { return yield(it.member) }) }
}

// Scan is like [Hash.Scan].
func (s Set) Scan(cursor uint64, count int, visit func(member []byte)) (next uint64) {
	return s.scan(cursor, count, func(it item) { visit(it.member) })
}
