package keyring

import (
	"bytes"
	"crypto/tls"
	"errors"
	"fmt"
	"strings"

	"github.com/setcache/setcache/api/admin"
)

// maxPassword keeps an AUTH within what a node reads from a client that it does not know yet.
const maxPassword = 4096

// OwnPassword returns the password in the data of a user's Secret, without the line
// ending that editors and echo add. Its errors never quote the data.
func OwnPassword(data map[string][]byte) ([]byte, error) {
	password := bytes.TrimRight(data["password"], "\r\n")
	switch {
	case len(password) == 0:
		return nil, errors.New(`its key "password" is missing or empty`)
	case len(password) > maxPassword:
		return nil, fmt.Errorf(`its key "password" holds %d bytes, and at most %d are allowed`, len(password), maxPassword)
	}
	return password, nil
}

// OwnCertificate returns the certificate in the data of a user's Secret. Its errors never quote the data.
func OwnCertificate(data map[string][]byte) (admin.Identity, error) {
	if _, err := tls.X509KeyPair(data["tls.crt"], data["tls.key"]); err != nil {
		return admin.Identity{}, errors.New(`its keys "tls.crt" and "tls.key" must hold a PEM certificate and the matching private key`)
	}
	// Text around the PEM blocks may be in any encoding, and must come back from JSON unchanged.
	text := func(key string) string { return strings.ToValidUTF8(string(data[key]), "") }
	return admin.Identity{KeyPair: admin.KeyPair{Cert: text("tls.crt"), Key: text("tls.key")}, CA: text("ca.crt")}, nil
}
