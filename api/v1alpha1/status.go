package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// The types of a Cache's conditions.
const (
	// ConditionReady is true while the Cache serves all of its keys, or is meant to have no nodes.
	ConditionReady = "Ready"
	// ConditionConfigured is true once every node runs this generation's settings.
	ConditionConfigured = "Configured"
	// ConditionBalanced is true while no slot is moving or being copied, and no pod is outdated.
	ConditionBalanced = "Balanced"
	// ConditionFaultTolerant is true while the Cache would fail over by itself if any one worker died.
	ConditionFaultTolerant = "FaultTolerant"
	// ConditionReplicated is true while every entry is on two nodes.
	ConditionReplicated = "Replicated"
	// ConditionReconciling is present, and true, while the operator works towards a new generation.
	ConditionReconciling = "Reconciling"
	// ConditionStalled is present, and true, while the spec cannot be reached without a person's help.
	ConditionStalled = "Stalled"
)

// CacheStatus is what the operator last saw of a Cache.
type CacheStatus struct {
	// The metadata.generation that this status describes, or -1 until the
	// operator has seen the Cache.
	// +kubebuilder:default=-1
	// +optional
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// The number of pods. During a rollout it includes the spare one.
	// +kubebuilder:default=0
	// +optional
	Replicas int32 `json:"replicas"`

	// The number of pods that are ready.
	// +kubebuilder:default=0
	// +optional
	ReadyReplicas int32 `json:"readyReplicas"`

	// The label selector of the pods, for autoscalers.
	// +optional
	Selector string `json:"selector,omitempty"`

	// The host and port at which Redis clients reach the Cache.
	// +optional
	Endpoint string `json:"endpoint,omitempty"`

	// The Secret that tells clients how to connect, in the Service Binding layout.
	// +optional
	Binding *Binding `json:"binding,omitempty"`

	// The state of the Cache. A condition that is not true says why, and what to do.
	//
	//   - Ready: the Cache serves all of its keys, or is meant to have no nodes.
	//   - Configured: every node runs the settings of this generation.
	//   - Balanced: no slot is moving or being copied, and no pod is outdated.
	//   - FaultTolerant: the Cache would fail over by itself if any one worker died.
	//   - Replicated: every entry is on two nodes.
	//   - Reconciling: present only while the operator works towards a new generation.
	//   - Stalled: present only while the spec cannot be reached without your help.
	//
	// +listType=map
	// +listMapKey=type
	// +optional
	Conditions []metav1.Condition `json:"conditions,omitempty"`
}

// Binding refers to the Secret that clients read.
type Binding struct {
	// The name of the Secret. Its keys are type, host, port, password and uri,
	// and ca.crt with TLS.
	// +required
	Name string `json:"name"`
}
