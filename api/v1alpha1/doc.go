// Package v1alpha1 holds the Cache resource of the setcache.dev API group.
//
// The markers in this package are the only validation in a cluster: there is
// no webhook. Two rules hold for every field:
//
//   - Whatever the API server accepts, these types decode. One Cache that did
//     not would fail the operator's list of all of them. That is why [Size] and
//     [Duration] keep the text as it was written, and parse it on demand.
//   - A refusal names the cause and the fix.
//
// Nodes import this package, so it stays clear of controller-runtime and client-go.
//
// +kubebuilder:object:generate=true
// +groupName=setcache.dev
package v1alpha1
