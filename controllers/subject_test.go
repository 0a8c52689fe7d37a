package controllers

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/types"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	eventsv1 "k8s.io/api/events/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/controllers/internal/resources"
)

const (
	ready      = v1alpha1.ConditionReady
	configured = v1alpha1.ConditionConfigured
	balanced   = v1alpha1.ConditionBalanced
	replicated = v1alpha1.ConditionReplicated
)

// A subject is a spec's handle on one Cache.
type subject client.ObjectKey

func named(name string) metav1.ObjectMeta { return metav1.ObjectMeta{Namespace: namespace, Name: name} }

// createCache creates a Cache from a spec in YAML, and does not wait.
func createCache(name, spec string) subject {
	GinkgoHelper()
	cache := &v1alpha1.Cache{ObjectMeta: named(name)}
	Expect(yaml.UnmarshalStrict([]byte(spec), &cache.Spec)).To(Succeed())
	Expect(bed.api.Create(ctx, cache)).To(Succeed())
	return subject(client.ObjectKeyFromObject(cache))
}

func settledCache(spec string) subject {
	GinkgoHelper()
	s := createCache("shop", spec)
	s.AwaitSettled()
	return s
}

// read returns the named object of the spec's namespace, once there is one.
func read[T any, P interface {
	*T
	client.Object
}](name string) P {
	GinkgoHelper()
	object := P(new(T))
	Eventually(func() error { return bed.api.Get(ctx, client.ObjectKey{Namespace: namespace, Name: name}, object) }).Should(Succeed())
	return object
}

func exists(object client.Object) bool {
	return bed.api.Get(ctx, client.ObjectKeyFromObject(object), object) == nil
}

// patch merges fields in YAML into an object, as a user would.
func patch(object client.Object, fields string) {
	GinkgoHelper()
	text, err := yaml.YAMLToJSON([]byte(fields))
	Expect(err).NotTo(HaveOccurred())
	Expect(bed.api.Patch(ctx, object, client.RawPatch("application/merge-patch+json", text))).To(Succeed())
}

func remove(object client.Object) {
	GinkgoHelper()
	Expect(bed.api.Delete(ctx, object)).To(Succeed())
}

func (s subject) Get() *v1alpha1.Cache     { return read[v1alpha1.Cache](s.Name) }
func (s subject) Set() *appsv1.StatefulSet { return read[appsv1.StatefulSet](s.Name) }
func (s subject) Pod(node int) *corev1.Pod { return read[corev1.Pod](fmt.Sprint(s.Name, "-", node)) }
func (s subject) Node(node int) *fakeNode  { return bed.cluster.Node(client.ObjectKey(s), node) }
func (s subject) Edit(fields string)       { patch(s.Get(), "spec: {"+fields+"}") }
func (s subject) SlotMap() *admin.SlotMap  { return resources.SlotMapIn(read[corev1.ConfigMap](s.Name)) }
func (s subject) SlotsOf(node int) int     { return s.SlotMap().Owned(node).Len() }
func (s subject) Binding(key string) string {
	return string(read[corev1.Secret](s.Name + "-binding").Data[key])
}
func (s subject) Container() corev1.Container { return s.Set().Spec.Template.Spec.Containers[0] }
func (s subject) Annotate(annotations string) {
	patch(s.Get(), "metadata: {annotations: {"+annotations+"}}")
}

// Condition is Unknown until it describes the newest spec.
func (s subject) Condition(kind string) metav1.Condition {
	cache := s.Get()
	if found := meta.FindStatusCondition(cache.Status.Conditions, kind); found != nil && found.ObservedGeneration == cache.Generation {
		return *found
	}
	return metav1.Condition{Status: metav1.ConditionUnknown}
}

func (s subject) Await(kind string, matcher types.GomegaMatcher) {
	GinkgoHelper()
	Eventually(s.Condition).WithArguments(kind).Should(matcher)
}

func (s subject) AwaitSettled() {
	GinkgoHelper()
	Eventually(func(g Gomega) {
		cache := s.Get()
		g.Expect(cache.Status.ObservedGeneration).To(Equal(cache.Generation))
		g.Expect(cache.Status.Conditions).To(HaveEach(Or(holding(), HaveField("Type", BeElementOf(v1alpha1.ConditionFaultTolerant, replicated)))))
	}).Should(Succeed())
}

// AwaitReplaced waits until none of the old pods is left, and the Cache has settled.
func (s subject) AwaitReplaced(old []string) {
	GinkgoHelper()
	Eventually(s.PodUIDs).ShouldNot(ContainElement(BeElementOf(old)))
	s.AwaitSettled()
}

func (s subject) PodUIDs() (uids []string) {
	GinkgoHelper()
	var pods corev1.PodList
	Expect(bed.api.List(ctx, &pods, client.InNamespace(s.Namespace), client.MatchingLabels{v1alpha1.CacheLabel: s.Name})).To(Succeed())
	for _, pod := range pods.Items {
		uids = append(uids, string(pod.UID))
	}
	return uids
}

// Events returns those of the Cache as "Type Reason: text".
func (s subject) Events() (lines []string) {
	GinkgoHelper()
	var events eventsv1.EventList
	Expect(bed.api.List(ctx, &events, client.InNamespace(s.Namespace))).To(Succeed())
	for _, event := range events.Items {
		if event.Regarding.Name == s.Name {
			lines = append(lines, fmt.Sprintf("%s %s: %s", event.Type, event.Reason, event.Note))
		}
	}
	return lines
}

// AwaitFault waits for a false condition and a Warning Event that both mention text.
func (s subject) AwaitFault(kind, reason, text string) {
	GinkgoHelper()
	s.Await(kind, And(failing(reason), HaveField("Message", ContainSubstring(text))))
	Eventually(s.Events).Should(ContainElement(And(HavePrefix("Warning "+reason), ContainSubstring(text))))
}

func holding() types.GomegaMatcher { return HaveField("Status", metav1.ConditionTrue) }

func failing(reason string) types.GomegaMatcher {
	return And(HaveField("Status", metav1.ConditionFalse), HaveField("Reason", reason))
}
