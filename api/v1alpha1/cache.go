package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// Cache is an in-memory cache, sharded over a set of nodes, that Redis and
// HTTP clients reach at one address. The Secret NAME-binding tells them how.
//
// Its name is that of its Service, and has at most 52 characters.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:shortName=setcache
// +kubebuilder:metadata:labels="servicebinding.io/provisioned-service=true"
// +kubebuilder:subresource:status
// +kubebuilder:subresource:scale:specpath=.spec.replicas,statuspath=.status.replicas,selectorpath=.status.selector
// +kubebuilder:printcolumn:name=Ready,type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name=Configured,type=string,JSONPath=`.status.conditions[?(@.type=="Configured")].status`
// +kubebuilder:printcolumn:name=Balanced,type=string,JSONPath=`.status.conditions[?(@.type=="Balanced")].status`
// +kubebuilder:printcolumn:name=Replicated,type=string,JSONPath=`.status.conditions[?(@.type=="Replicated")].status`
// +kubebuilder:printcolumn:name=Replicas,type=integer,JSONPath=`.spec.replicas`
// +kubebuilder:printcolumn:name=Up,type=integer,JSONPath=`.status.readyReplicas`
// +kubebuilder:printcolumn:name=Policy,type=string,JSONPath=`.spec.policy`
// +kubebuilder:printcolumn:name=Max-Bytes,type=string,JSONPath=`.spec.maxBytes`
// +kubebuilder:printcolumn:name=Age,type=date,JSONPath=`.metadata.creationTimestamp`
// +kubebuilder:printcolumn:name=Endpoint,type=string,priority=1,JSONPath=`.status.endpoint`
// +kubebuilder:printcolumn:name=Message,type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
// +kubebuilder:validation:XValidation:rule=`self.metadata.name.size() <= 52`,fieldPath=".metadata",message="name must have at most 52 characters, or Kubernetes cannot label its pods: choose a shorter name"
// +kubebuilder:validation:XValidation:rule=`self.metadata.name.matches("^[a-z]([-a-z0-9]*[a-z0-9])?$")`,fieldPath=".metadata",message="name must be valid as a Service name: start with a letter, and use only lower-case letters, digits and dashes"
type Cache struct {
	metav1.TypeMeta `json:",inline"`
	// +optional
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// The cache that you want. Every field is optional.
	// +kubebuilder:default={}
	// +optional
	Spec CacheSpec `json:"spec"`

	// What the operator last saw. Traffic figures are in the nodes' metrics.
	// +kubebuilder:default={}
	// +optional
	Status CacheStatus `json:"status,omitzero"`
}

// CacheList is a list of Caches.
//
// +kubebuilder:object:root=true
type CacheList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`
	Items           []Cache `json:"items"`
}
