package keyring

import (
	"strings"
	"time"

	"github.com/setcache/setcache/api/admin"
)

// chooseCertificates renews what is due, and picks the certificates of the admin and client ports.
func (k *Keyring) chooseCertificates(wish Wish, now time.Time) error {
	// A bridge spans one change of CA, so a second must wait for the nodes to accept the first.
	rotate := wish.Rotations.CA != k.Rotations.CA && k.Accepted
	if rotate {
		k.Rotations.CA = wish.Rotations.CA
	}
	if err := k.chooseAdmin(rotate, now); err != nil {
		return err
	}
	return k.chooseServing(wish, rotate, now)
}

func (k *Keyring) chooseAdmin(rotate bool, now time.Time) error {
	old := k.Admin.CA.Cert
	if err := k.Admin.renew([]string{admin.ServerName}, rotate, now); err != nil {
		return err
	}
	if old != "" && old != k.Admin.CA.Cert {
		k.Retired = append(k.Retired, retiree{CA: old})
	}
	k.Nodes.Admin = admin.Identity{KeyPair: k.Admin.chain(), CA: k.Admin.CA.Cert}
	for _, r := range k.Retired {
		k.Nodes.Admin.CA += r.CA
	}
	return nil
}

func (k *Keyring) chooseServing(wish Wish, rotate bool, now time.Time) error {
	k.Newest.TLS = wish.TLS != Off
	switch {
	case wish.TLS == Off:
		k.Serving, k.Nodes.Serving, k.Newest.CA = authority{}, nil, ""
	case wish.TLS == Own:
		k.Serving, k.Nodes.Serving, k.Newest.CA = authority{}, &wish.Certificate.KeyPair, wish.Certificate.CA
		k.trustEarly()
	case wish.TLS == Missing && k.Nodes.Serving != nil && k.Serving == authority{}:
		// The user's last certificate stays.
	default:
		// This also stands in for a certificate that has never been seen, as plain text must not.
		fresh := k.Serving == authority{}
		if err := k.Serving.renew(wish.Hosts, rotate, now); err != nil {
			return err
		}
		k.Nodes.Serving, k.Newest.CA = new(k.Serving.chain()), k.Serving.CA.Cert
		if fresh {
			k.trustEarly()
		}
	}
	return nil
}

// trustEarly adds the newest CA to those that clients trust, for a change that no bridge
// spans. They meet nodes with either certificate until all have accepted.
func (k *Keyring) trustEarly() {
	if k.Published == nil || k.Published.CA == "" || strings.Contains(k.Published.CA, k.Newest.CA) {
		return
	}
	both := *k.Published
	both.CA = strings.TrimSuffix(both.CA, "\n") + "\n" + k.Newest.CA
	k.Published = &both
}

// Expiry returns when the first of the certificates that the nodes present runs out.
func (k Keyring) Expiry() time.Time {
	_, expiry := validity(k.Nodes.Admin.Cert)
	if k.Nodes.Serving != nil {
		if _, end := validity(k.Nodes.Serving.Cert); end.Before(expiry) {
			return end
		}
	}
	return expiry
}
