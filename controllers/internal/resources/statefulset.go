package resources

import (
	"strconv"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/controllers/internal/plan"
)

// UpgradingLabel marks the StatefulSet that is rolling out a new default image.
const UpgradingLabel = "setcache.dev/upgrading"

// Annotations of the StatefulSet, from which the operator resumes after a restart.
const (
	templateAnnotation     = "setcache.dev/template"
	sizeAnnotation         = "setcache.dev/sized-for"
	defaultImageAnnotation = "setcache.dev/default-image"
	rolloutAnnotation      = "setcache.dev/rollout"
	spareAnnotation        = "setcache.dev/spare-denied"
)

// A Workload is the pods that a StatefulSet makes, and what they were derived from.
type Workload struct {
	Template corev1.PodTemplateSpec
	// Digest is that of the template as it was built, before the API server added defaults.
	Digest string
	// SizedFor is the maxBytes from which the memory followed.
	SizedFor int64
	// DefaultImage is the image, if it is the operator's choice and not the spec's.
	DefaultImage string
	// Upgrading is set while a new default image is rolling out.
	Upgrading bool
}

// NewWorkload returns the workload of pods that can hold maxBytes.
func NewWorkload(cache *v1alpha1.Cache, defaultImage string, maxBytes int64, seed uint64) Workload {
	w := Workload{SizedFor: maxBytes}
	image := cache.Spec.Image
	if image == "" {
		image, w.DefaultImage = defaultImage, defaultImage
	}
	w.Template = podTemplate(cache, image, maxBytes, seed)
	w.Digest = Digest(w.Template)
	return w
}

// StatefulSet runs the nodes.
func StatefulSet(cache *v1alpha1.Cache, w Workload, pace plan.Pace) *appsv1.StatefulSet {
	set := &appsv1.StatefulSet{
		ObjectMeta: objectMeta(cache, cache.Name),
		Spec: appsv1.StatefulSetSpec{
			Replicas:            new(int32(pace.Replicas)),
			Selector:            &metav1.LabelSelector{MatchLabels: Selector(cache)},
			ServiceName:         NodesName(cache),
			Template:            w.Template,
			PodManagementPolicy: appsv1.ParallelPodManagement,
			UpdateStrategy: appsv1.StatefulSetUpdateStrategy{
				Type:          appsv1.RollingUpdateStatefulSetStrategyType,
				RollingUpdate: &appsv1.RollingUpdateStatefulSetStrategy{Partition: new(int32(pace.Partition))},
			},
		},
	}
	set.Annotations = map[string]string{templateAnnotation: w.Digest, sizeAnnotation: strconv.FormatInt(w.SizedFor, 10)}
	if w.DefaultImage != "" {
		set.Annotations[defaultImageAnnotation] = w.DefaultImage
	}
	if pace.Revision != "" {
		set.Annotations[rolloutAnnotation] = pace.Revision
	}
	if pace.NoSpare {
		set.Annotations[spareAnnotation] = "true"
	}
	if w.Upgrading {
		set.Labels[UpgradingLabel] = "true"
	}
	return set
}

// WorkloadIn returns the workload of a stored StatefulSet.
func WorkloadIn(set *appsv1.StatefulSet) Workload {
	size, _ := strconv.ParseInt(set.Annotations[sizeAnnotation], 10, 64) // 0 asks for a new size.
	return Workload{
		Template:     set.Spec.Template,
		Digest:       set.Annotations[templateAnnotation],
		SizedFor:     size,
		DefaultImage: set.Annotations[defaultImageAnnotation],
		Upgrading:    set.Labels[UpgradingLabel] != "",
	}
}

// PaceIn returns the pace of a stored StatefulSet.
func PaceIn(set *appsv1.StatefulSet) plan.Pace {
	pace := plan.Pace{
		Replicas: int(ptr.Deref(set.Spec.Replicas, 0)),
		Revision: set.Annotations[rolloutAnnotation],
		NoSpare:  set.Annotations[spareAnnotation] != "",
	}
	if update := set.Spec.UpdateStrategy.RollingUpdate; update != nil {
		pace.Partition = int(ptr.Deref(update.Partition, 0))
	}
	return pace
}
