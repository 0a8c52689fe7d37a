package testbed

import (
	"context"
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/api/v1alpha1"
)

// A Cache is a spec's handle on one Cache resource.
type Cache struct {
	Namespace, Name string
}

// NewCache creates a Cache in a new namespace, and waits until it has settled.
// Its spec is in YAML: "{replicas: 3, policy: FIFO}".
func NewCache(spec string) *Cache {
	GinkgoHelper()
	cache := &Cache{Namespace: NewNamespace(), Name: "cache"}
	cache.Create(spec)
	cache.AwaitSettled()
	return cache
}

// Create creates the Cache from a spec in YAML, and does not wait.
func (c *Cache) Create(spec string) {
	GinkgoHelper()
	resource := c.stub()
	Expect(yaml.UnmarshalStrict([]byte(spec), &resource.Spec)).To(Succeed())
	Expect(Kube.Create(context.Background(), resource)).To(Succeed())
}

// Edit merges fields in YAML into the Cache's spec, and does not wait. Null removes a field.
func (c *Cache) Edit(fields string) {
	GinkgoHelper()
	spec, err := yaml.YAMLToJSON([]byte(fields))
	Expect(err).NotTo(HaveOccurred())
	patch := client.RawPatch(types.MergePatchType, fmt.Appendf(nil, `{"spec": %s}`, spec))
	Expect(Kube.Patch(context.Background(), c.stub(), patch, client.FieldValidation("Strict"))).To(Succeed())
}

// Get reads the resource.
func (c *Cache) Get() *v1alpha1.Cache {
	GinkgoHelper()
	resource := &v1alpha1.Cache{}
	c.Read(c.Name, resource)
	return resource
}

// Read reads an object of the Cache's namespace.
func (c *Cache) Read(name string, into client.Object) {
	GinkgoHelper()
	Expect(Kube.Get(context.Background(), client.ObjectKey{Namespace: c.Namespace, Name: name}, into)).To(Succeed())
}

// Kubectl runs kubectl in the Cache's namespace, and returns its output.
func (c *Cache) Kubectl(args ...string) string {
	GinkgoHelper()
	return Output(Command("kubectl", append(args, "--namespace", c.Namespace)...))
}

// Condition returns a condition, which is Unknown until it describes the newest spec.
func (c *Cache) Condition(kind string) metav1.Condition {
	GinkgoHelper()
	return condition(c.Get(), kind)
}

// Await waits until a condition is true of the newest spec.
func (c *Cache) Await(kind string) {
	GinkgoHelper()
	Eventually(c.Condition).WithArguments(kind).Should(HaveField("Status", metav1.ConditionTrue))
}

// AwaitSettled waits until the Cache is balanced and runs its newest spec.
func (c *Cache) AwaitSettled() {
	GinkgoHelper()
	c.Await(v1alpha1.ConditionConfigured)
	c.AwaitBalanced()
}

// AwaitBalanced waits until the Cache is Ready and Balanced, has as many ready
// pods as it asks for and no other, and its Service leads to them.
func (c *Cache) AwaitBalanced() {
	GinkgoHelper()
	Eventually(func(g Gomega) {
		resource := c.Get()
		for _, kind := range []string{v1alpha1.ConditionReady, v1alpha1.ConditionBalanced} {
			found := condition(resource, kind)
			g.Expect(found.Status).To(Equal(metav1.ConditionTrue), "%s: %s: %s", kind, found.Reason, found.Message)
		}
		pods := c.Pods()
		g.Expect(len(pods)).To(BeEquivalentTo(*resource.Spec.Replicas), "the number of pods")
		for _, pod := range pods {
			g.Expect(serving(&pod)).To(BeTrue(), "%s is not ready", pod.Name)
		}
		g.Expect(Reach(c.Addr(admin.RESPPort))).To(Succeed())
	}).Should(Succeed())
}

func (c *Cache) stub() *v1alpha1.Cache {
	return &v1alpha1.Cache{ObjectMeta: metav1.ObjectMeta{Namespace: c.Namespace, Name: c.Name}}
}

func condition(resource *v1alpha1.Cache, kind string) metav1.Condition {
	found := meta.FindStatusCondition(resource.Status.Conditions, kind)
	if found == nil || found.ObservedGeneration != resource.Generation {
		return metav1.Condition{Type: kind, Status: metav1.ConditionUnknown, Message: "not reported for this generation"}
	}
	return *found
}
