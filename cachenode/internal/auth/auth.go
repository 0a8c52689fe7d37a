// Package auth checks clients' passwords against a list that changes while the node runs.
package auth

import (
	"crypto/sha256"
	"crypto/subtle"
	"sync/atomic"
)

// Passwords are those that a node accepts. The zero value refuses everyone.
type Passwords struct{ current atomic.Pointer[accepted] }

type accepted struct {
	open bool
	// Comparing digests takes the same time whatever the passwords' lengths.
	digests [][sha256.Size]byte
}

// Open returns Passwords that ask for none.
func Open() *Passwords {
	var p Passwords
	p.Set(true)
	return &p
}

// New returns Passwords that accept each of passwords.
func New(passwords ...[]byte) *Passwords {
	var p Passwords
	p.Set(false, passwords...)
	return &p
}

// Set replaces the passwords. While open is set, clients need none.
func (p *Passwords) Set(open bool, passwords ...[]byte) {
	next := &accepted{open: open}
	for _, password := range passwords {
		next.digests = append(next.digests, sha256.Sum256(password))
	}
	p.current.Store(next)
}

// Required reports whether clients must give a password.
func (p *Passwords) Required() bool {
	current := p.current.Load()
	return current == nil || !current.open
}

// Accepts reports whether a client that gives password may come in.
func (p *Passwords) Accepts(password []byte) bool {
	current := p.current.Load()
	if current == nil {
		return false
	}
	digest, matches := sha256.Sum256(password), 0
	for _, known := range current.digests {
		matches |= subtle.ConstantTimeCompare(known[:], digest[:])
	}
	return current.open || matches == 1
}
