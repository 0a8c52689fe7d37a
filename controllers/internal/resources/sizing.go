package resources

import (
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/api/v1alpha1"
)

const (
	mebibyte = 1 << 20
	// A pod's grace period has time for a spare to start, and for a very slow move.
	baseGraceSeconds     = 30
	slowestMovePerSecond = 4 * mebibyte
)

var defaultCPURequest = resource.MustParse("50m")

// MemoryFor returns the container memory for maxBytes, in whole mebibytes.
func MemoryFor(maxBytes int64) *resource.Quantity {
	return resource.NewQuantity((admin.MemoryFor(maxBytes)+mebibyte-1)/mebibyte*mebibyte, resource.BinarySI)
}

// requirements fills in what spec.resources leaves out. A cache fills its memory, so it
// requests all of it.
func requirements(cache *v1alpha1.Cache, maxBytes int64) corev1.ResourceRequirements {
	r := cache.Spec.Resources.Requirements()
	if r.Limits == nil {
		r.Limits = corev1.ResourceList{}
	}
	if r.Requests == nil {
		r.Requests = corev1.ResourceList{}
	}
	if r.Limits.Memory().IsZero() {
		r.Limits[corev1.ResourceMemory] = *MemoryFor(maxBytes)
		if request := r.Requests.Memory(); request.Cmp(*r.Limits.Memory()) > 0 {
			r.Limits[corev1.ResourceMemory] = *request
		}
	}
	if _, ok := r.Requests[corev1.ResourceMemory]; !ok {
		r.Requests[corev1.ResourceMemory] = *r.Limits.Memory()
	}
	if _, ok := r.Requests[corev1.ResourceCPU]; !ok && r.Limits.Cpu().IsZero() {
		r.Requests[corev1.ResourceCPU] = defaultCPURequest
	}
	return r
}

// graceSeconds follows from the most that the container can hold, so that a live change
// of maxBytes leaves it right.
func graceSeconds(r corev1.ResourceRequirements) int64 {
	return baseGraceSeconds + admin.MaxBytesIn(r.Limits.Memory().Value())/slowestMovePerSecond
}
