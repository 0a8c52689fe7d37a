package v1alpha1

import "k8s.io/utils/ptr"

// Auth says where the clients' password comes from.
//
// +kubebuilder:validation:XValidation:rule=`!(has(self.disabled) && self.disabled && has(self.secretName) && self.secretName != "")`,message="secretName and disabled: true contradict each other: remove one"
type Auth struct {
	// A Secret in the Cache's namespace with the key "password". A new password
	// applies live, and the old one works for a grace period.
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:XValidation:rule=`self == "" || self.matches("^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$")`,message="must be the name of a Secret in the Cache's namespace: lower-case letters, digits, dashes and dots"
	// +optional
	SecretName string `json:"secretName,omitempty"`

	// Lets every client in without a password.
	// +optional
	Disabled bool `json:"disabled,omitempty"`
}

// TLS says whether the client ports use TLS, and with which certificate.
type TLS struct {
	// Turns TLS on or off. When omitted, it is on if there is a secretName.
	// +optional
	Enabled *bool `json:"enabled,omitempty"`

	// A Secret in the Cache's namespace with the keys "tls.crt", "tls.key" and
	// optionally "ca.crt", as cert-manager writes them. A renewed certificate
	// applies live. When omitted, the operator issues one.
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:XValidation:rule=`self == "" || self.matches("^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$")`,message="must be the name of a Secret in the Cache's namespace: lower-case letters, digits, dashes and dots"
	// +optional
	SecretName string `json:"secretName,omitempty"`
}

// IsEnabled reports whether clients need a password. It may be called on nil.
func (a *Auth) IsEnabled() bool {
	return a == nil || !a.Disabled
}

// IsEnabled reports whether the client ports use TLS. It may be called on nil.
func (t *TLS) IsEnabled() bool {
	return t != nil && ptr.Deref(t.Enabled, t.SecretName != "")
}
